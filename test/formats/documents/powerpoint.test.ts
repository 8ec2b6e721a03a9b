import { expect, it } from "vitest";
import { relationships, zip } from "../../support/documents.ts";
import { lines, textOf } from "./extract.ts";

const p = (text, properties = "") => `<a:p>${properties}<a:r><a:t>${text}</a:t></a:r></a:p>`;
const shape = (role, body) => `<p:sp><p:nvSpPr><p:nvPr>${role}</p:nvPr></p:nvSpPr><p:txBody>${body}</p:txBody></p:sp>`;
const role = (type) => `<p:ph type="${type}"/>`;
const points = (...values) => values.map((value, at) => `<c:pt idx="${at}"><c:v>${value}</c:v></c:pt>`).join("");

const deck = (order, parts) =>
  zip({
    "ppt/presentation.xml": `<p:presentation>${order.map((id) => `<p:sldId id="256" r:id="${id}"/>`).join("")}
      <p14:section><p14:sldId id="256"/></p14:section></p:presentation>`,
    "ppt/_rels/presentation.xml.rels": relationships(["slide", "slides/slide1.xml"], ["slide", "slides/slide2.xml"]),
    ...parts,
  });

it("reads slides in the order shown, with titles first, and notes", async () => {
  const bullets = shape('<p:ph idx="1"/>', p("point") + p("detail", '<a:pPr lvl="1"/>'));
  const file = deck(["r1", "r0"], {
    "ppt/slides/slide1.xml": `<p:sld show="0"><p:grpSp>${shape("", p("grouped"))}</p:grpSp></p:sld>`,
    "ppt/slides/slide2.xml": `<p:sld>${bullets}${shape(role("title"), p("Plan"))}${shape(role("sldNum"), p("1"))}</p:sld>`,
    "ppt/slides/_rels/slide2.xml.rels": relationships(["notesSlide", "../notes.xml"]),
    "ppt/notes.xml": `<p:notes>${shape(role("body"), p("Say this"))}${shape(role("sldNum"), p("1"))}</p:notes>`,
  });
  expect(await textOf(file)).toBe(
    lines(
      "## Slide 1: Plan",
      "",
      "- point",
      "  - detail",
      "",
      "Notes: Say this",
      "",
      "## Slide 2 (hidden)",
      "",
      "grouped",
    ),
  );
});

it("gives a chart's data with true dates, and the text of SmartArt", async () => {
  const series = (name, ...values) => `<c:ser><c:tx><c:v>${name}</c:v></c:tx>
    <c:cat><c:formatCode>m/d/yyyy</c:formatCode>${points(45351, 45352)}</c:cat><c:val>${points(...values)}</c:val></c:ser>`;
  const frames = ['<c:chart r:id="r0"/>', '<dgm:relIds r:dm="r1"/>'].map(
    (each) => `<p:graphicFrame>${each}</p:graphicFrame>`,
  );
  const file = deck(["r0"], {
    "ppt/slides/slide1.xml": `<p:sld>${frames.join("")}</p:sld>`,
    "ppt/slides/_rels/slide1.xml.rels": relationships(["chart", "../chart.xml"], ["diagramData", "../data.xml"]),
    "ppt/chart.xml": `<c:chart><c:title>${p("Sales")}</c:title>${series("East", 1)}${series("West", 3, 4)}</c:chart>`,
    "ppt/data.xml": `<dgm:dataModel><dgm:pt/><dgm:pt><dgm:t>${p("Step")}</dgm:t></dgm:pt></dgm:dataModel>`,
  });
  expect(await textOf(file)).toBe(
    lines(
      ...["## Slide 1", "", "[Chart: Sales]", "", "|  | East | West |", "| --- | --- | --- |"],
      ...["| 2024-02-29 | 1 | 3 |", "| 2024-03-01 |  | 4 |", "", "[Diagram]", "- Step"],
    ),
  );
});
