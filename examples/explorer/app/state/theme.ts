import { signal } from "./signal.ts";

const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";

export const theme = signal(localStorage.getItem("theme") ?? preferred);
document.documentElement.style.colorScheme = theme.get();

export function toggleTheme(): void {
  theme.set(theme.get() === "dark" ? "light" : "dark");
  localStorage.setItem("theme", theme.get());
  document.documentElement.style.colorScheme = theme.get();
}
