// A search's designs in linked views.
import { Designs } from "hxlab/designs.js";
import { element } from "hxlab/dom.js";
import { FrontView } from "hxlab/front.js";
import { Inspector } from "hxlab/inspector.js";
import { ParallelView } from "hxlab/parallel.js";
import { TableView } from "hxlab/table.js";
import { WhatIf } from "hxlab/what-if.js";

export async function start(section, content) {
  const designs = new Designs(content);
  const [front, inspector] = [new FrontView(designs, content), new Inspector(designs, content)];
  const [parallel, table] = [new ParallelView(designs), new TableView(designs)];
  const pair = element("div", { class: "pair" }, front.figure, inspector.figure);
  section.append(pair, parallel.figure, table.figure, inspector.comparison, inspector.sheet);
  const views = [front, inspector, parallel, table];
  if (content.model) {
    const whatIf = new WhatIf(content.model, content.template);
    const follow = () =>
      whatIf.startFrom(designs.values(designs.selected), `Design ${designs.selected + 1} ${content.words.results}`);
    section.append(element("h2", {}, "What if"), whatIf.element);
    designs.on(["selected"], follow);
    follow();
    views.push(whatIf);
  }
  await Promise.all(views.map((view) => view.start()));
}
