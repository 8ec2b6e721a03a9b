import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { listArchive } from "../../../src/formats/archive/index.ts";
import { sh } from "../../support/programs.ts";
import { withWorkspace } from "../../support/workspace.ts";

/** Lists a zip whose names are in `encoding` and do not say so, as Windows writes them. */
async function listed(encoding, names, options) {
  const list = iconv.encode(names.map((name) => `${name}\0`).join(""), encoding);
  const zip = await sh(
    "mkdir d; cd d; xargs -0 touch < ../input; LC_ALL=C xargs -0 zip -q ../a.zip < ../input; cat ../a.zip",
    list,
  );
  return withWorkspace(async (ws) => {
    await ws.writeFileBytes("/a.zip", zip);
    return (await listArchive(ws, "/a.zip", options)).map(({ path }) => path);
  });
}

it.each([
  ["shift_jis", ["日本語.txt"]],
  ["shift_jis", ["テスト.txt"]],
  ["shift_jis", ["表.xlsx"]],
  ["shift_jis", ["readme.txt", "請求書_2024.pdf", "新しいフォルダー"]],
  ["gbk", ["中文.txt"]],
  ["gbk", ["目录", "新建文件夹", "工作总结（终）.docx"]],
  ["big5", ["新增資料夾", "許功蓋.txt"]],
  ["cp866", ["Документ.doc", "отчет 2024.xls"]],
  ["cp437", ["Größe.txt", "résumé.pdf", "20°C"]],
  ["cp437", ["Größe.txt"]],
  ["cp850", ["São Paulo.txt", "København"]],
  ["windows-1252", ["Müller.txt", "informação"]],
])("detects %s in %j", async (encoding, names) => expect(await listed(encoding, names)).toEqual(names));

it.each([
  ["gbk", ["报告.txt"], /"gbk" for "报告.txt" or .*"euc-kr" for/],
  ["euc-kr", ["보고서.txt"], /"euc-kr" for "보고서.txt"/],
  ["cp852", ["zażółć.txt"], /"cp852" for "zażółć.txt"/],
])("asks for the encoding of %s in %j, which could be another", async (encoding, names, readings) => {
  await expect(listed(encoding, names)).rejects.toMatchObject({
    code: "EINVAL",
    reason: expect.stringContaining("encoding"),
    hint: expect.stringMatching(readings),
  });
  expect(await listed(encoding, names, { encoding })).toEqual(names);
});
