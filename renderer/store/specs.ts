/** The node types as the editor draws them: with a subflow's ends, and with an instance's ports from the open flow. */
import * as z from "zod";
import { type Catalog, catalogOf, type StepSpec } from "../../engine/flow/spec/spec.ts";
import { catalog as nodeTypes } from "../../nodes/catalog.ts";
import { INPUT_TYPE, OUTPUT_TYPE } from "./sheets.ts";

const END = { kind: "filter", help: "", settings: z.strictObject({}), examples: [] } as const;

const ENDS: readonly StepSpec[] = [
  {
    ...END,
    type: INPUT_TYPE,
    end: "input",
    title: "Input",
    summary: "Messages that are wired into an instance start here.",
    icon: "log-in",
    describe: () => "Subflow input",
  },
  {
    ...END,
    type: OUTPUT_TYPE,
    end: "output",
    title: "Output",
    summary: "Messages that arrive here leave the instance by the port of this name.",
    icon: "log-out",
    describe: () => "Subflow output",
  },
];

export const catalog: Catalog = catalogOf([...nodeTypes.values(), ...ENDS]);
