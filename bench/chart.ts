import { type Line, leadOf } from "./report.ts";

const [WIDTH, ROW, TOP, LEFT, RIGHT] = [720, 26, 44, 210, 660];
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128];

/** A logarithmic scale, so that a loss and a gain by the same factor look alike. */
function xOf(lead: number): string {
  const [least, most] = [Math.min(...TICKS), Math.max(...TICKS)];
  const share = Math.log(Math.min(Math.max(lead, least), most) / least) / Math.log(most / least);
  return (LEFT + share * (RIGHT - LEFT)).toFixed(1);
}

function bar(line: Line, row: number): string {
  const [lead, y] = [leadOf(line), TOP + ROW * (row + 0.5)];
  const label = `${lead.toFixed(lead < 10 ? 2 : 0)}x`;
  return `<text x="${LEFT - 12}" y="${y + 4}" text-anchor="end">${line.workload.title.replaceAll("`", "")}</text>
<path d="M${xOf(1)} ${y}H${xOf(lead)}" stroke="${lead < 1 ? "#c2410c" : "#2563eb"}" stroke-width="16"/>
<text x="${xOf(Math.max(lead, 1))}" dx="6" y="${y + 4}">${label}</text>`;
}

/** Our lead over the fastest peer on each line, as SVG. */
export function chart(lines: Line[]): string {
  const bottom = TOP + ROW * lines.length;
  const tick = (lead: number) =>
    `<path d="M${xOf(lead)} ${TOP}V${bottom}" stroke="${lead === 1 ? "#444" : "#e5e5e5"}"/>
<text x="${xOf(lead)}" y="${bottom + 18}" text-anchor="middle" fill="#666">${lead}x</text>`;
  const title = "Speed beside the fastest peer on each line";
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 32}" font-family="sans-serif" font-size="13">
<title>${title}</title>
<rect width="100%" height="100%" fill="#fff"/>
<text x="${LEFT}" y="26" font-weight="bold">${title} (left of 1x is slower)</text>
${[...TICKS.map(tick), ...lines.map(bar)].join("\n")}
</svg>
`;
}
