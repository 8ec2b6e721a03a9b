const BAR_WIDTH = 24;
const REDRAW_MS = 80;

export function formatBytes(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${" kMG"[power]}B`;
}

/** A bar on standard error, only when that is a terminal. */
export class Progress {
  #done = 0;
  #drawnAt = 0;

  constructor(
    private readonly label: string,
    private readonly total: number,
  ) {}

  advance(bytes: number): void {
    this.#done += bytes;
    if (!process.stderr.isTTY || Date.now() - this.#drawnAt < REDRAW_MS) return;
    this.#drawnAt = Date.now();
    const share = Math.min(1, this.#done / (this.total || 1));
    const bar = "█".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    process.stderr.write(`\r\x1b[K${this.label} ${bar} ${formatBytes(this.#done)} / ${formatBytes(this.total)}`);
  }

  /** Runs `work`, and takes the bar away however it ends. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } finally {
      if (this.#drawnAt > 0) process.stderr.write("\r\x1b[K");
    }
  }
}
