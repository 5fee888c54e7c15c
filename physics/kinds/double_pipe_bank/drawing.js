// A bank of double pipes, to scale.
import { pipeInPipe } from "hxlab/kinds/double-pipe.js";
import { counted } from "hxlab/shapes.js";

function doublePipeBank(design) {
  const [legs, branches] = ["series_elements", "parallel_branches"].map((name) => design.value(name));
  return pipeInPipe(design, {
    lengthName: "element_length",
    legs,
    hotInside: true,
    notes: [
      `${counted(legs, "element")} in series`,
      `One of ${counted(branches, "parallel branch", "parallel branches")}`,
    ],
  });
}

export default { shape: doublePipeBank, reportedAs: {} };
