import Papa from "papaparse";
import { decodeVersions, LARGEST_TEXT } from "../../shared/text.ts";
import { client } from "../state/connection.ts";
import { useLoaded } from "../state/loading.ts";
import { Failure, usePages } from "../ui/controls.tsx";
import { formatSize, plural } from "../ui/format.ts";
import type { PreviewProps } from "./props.ts";

const CELLS_PER_PAGE = 3000;

/** The first row is the header. */
export function Table({ rows }: { rows: string[][] }) {
  const [header = [], ...body] = rows;
  const width = rows.reduce((most, row) => Math.max(most, row.length), 1);
  const { shown, more } = usePages([...body.entries()], Math.ceil(Math.min(200, CELLS_PER_PAGE / width)), "rows");
  const columns = [...Array(width).keys()];
  return (
    <>
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column}>{header[column]}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map(([at, row]) => (
            <tr key={at}>
              {columns.map((column) => (
                <td key={column}>{row[column]}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {more}
    </>
  );
}

async function readRows({ path, size }: PreviewProps["file"]): Promise<string[][]> {
  const isCut = size > LARGEST_TEXT;
  const [decoded] = decodeVersions(
    [(await client.readFileBytes(path, { length: LARGEST_TEXT })) ?? new Uint8Array()],
    isCut,
  );
  if (!decoded) throw new Error("This is not a text file.");
  // Excel takes a first line such as `sep=;` as the delimiter.
  const [preamble = "", delimiter] = /^\ufeff?sep=(.)\r?\n/.exec(decoded.text) ?? [];
  const { data } = Papa.parse<string[]>(decoded.text.slice(preamble.length), { delimiter, skipEmptyLines: true });
  return isCut ? data.slice(0, -1) : data;
}

export function CsvTable({ file }: PreviewProps) {
  const { value: rows, error } = useLoaded(() => readRows(file), [file.path, file.version]);
  if (!rows) return error && <Failure error={error} />;
  return (
    <>
      <div className="scroll sheet">{rows.length > 0 && <Table rows={rows} />}</div>
      <p className="bar foot">
        {plural(Math.max(0, rows.length - 1), "row")}
        {file.size > LARGEST_TEXT && ` in the first ${formatSize(LARGEST_TEXT)}. The Text tab has the rest.`}
      </p>
    </>
  );
}
