import { posix } from "node:path";
import ts from "typescript";

/** The folders of src/, from the top. Each imports only from those after it. */
const LAYERS = [
  "cli",
  "library",
  "features",
  "filter",
  "worktree",
  "scan",
  "transfer",
  "remote",
  "repository",
  "store",
  "config",
  "git",
  "formats",
  "platform",
  "base",
];

/** The expressions and strings by which code learns which system or runtime it is on. Only src/platform has them. */
const SYSTEM_EXPRESSION =
  /^(globalThis\.)?(process\.(platform|arch|versions?|release|execPath)|import\.meta|Bun|Deno)$/;
const SYSTEM_STRING = /^((node:)?(os|tty|module)$|node:process$|bun:|\/proc\/)/;

/** For each file or feature, those that it imports. */
type Graph = ReadonlyMap<string, readonly string[]>;

const layerOf = (path: string): number => LAYERS.indexOf(path.split("/")[0] as string);
const featureOf = (path: string): string | undefined => /^features\/[^/]+/.exec(path)?.[0];

/** Dynamic imports and imports of types count too. */
function importsOf(path: string, text: string): string[] {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName }) => posix.join(posix.dirname(path), fileName).replace(/\.js$/, ".ts"));
}

function systemQuestionsIn(node: ts.Node): string[] {
  if (ts.isStringLiteralLike(node) || ts.isTemplateHead(node)) return SYSTEM_STRING.test(node.text) ? [node.text] : [];
  if (ts.isExpression(node) && SYSTEM_EXPRESSION.test(node.getText())) return [node.getText()];
  const found: string[] = [];
  node.forEachChild((child) => void found.push(...systemQuestionsIn(child)));
  return found;
}

function circlesIn(graph: Graph): string[] {
  const circles: string[] = [];
  const visited = new Set<string>();
  const visit = (name: string, trail: readonly string[]): void => {
    if (trail.includes(name)) circles.push([...trail.slice(trail.indexOf(name)), name].join(" -> "));
    if (visited.has(name)) return;
    visited.add(name);
    for (const next of new Set(graph.get(name))) visit(next, [...trail, name]);
  };
  for (const name of graph.keys()) visit(name, []);
  return circles;
}

function featureGraph(files: Graph): Graph {
  const features = new Map<string, string[]>();
  for (const [path, targets] of files) {
    const feature = featureOf(path);
    const others = targets.flatMap((target) => featureOf(target) ?? []).filter((other) => other !== feature);
    if (feature) features.set(feature, [...(features.get(feature) ?? []), ...others]);
  }
  return features;
}

function* violationsIn(path: string, text: string, targets: readonly string[]): Generator<string> {
  // The library's entry point stands above every layer.
  if (layerOf(path) < 0 && path !== "index.ts") yield "is in no layer";
  for (const target of targets) {
    if (layerOf(target) < layerOf(path)) yield `imports ${target}, which is in a higher layer`;
    const feature = featureOf(target);
    if (feature && feature !== featureOf(path) && target !== `${feature}/index.ts`)
      yield `imports ${target} instead of ${feature}/index.ts`;
  }
  if (path.startsWith("platform/")) return;
  for (const question of systemQuestionsIn(ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true)))
    yield `uses ${question}, which belongs in src/platform`;
}

/** A line for each break of the rules in `sources`, which maps a path below src/ to the file's text. */
export function violations(sources: ReadonlyMap<string, string>): string[] {
  const graph: Graph = new Map([...sources].map(([path, text]) => [path, importsOf(path, text)]));
  return [
    ...[...sources].flatMap(([path, text]) =>
      [...violationsIn(path, text, graph.get(path) ?? [])].map((violation) => `src/${path} ${violation}`),
    ),
    ...[graph, featureGraph(graph)].flatMap(circlesIn).map((circle) => `imports go in a circle: ${circle}`),
  ];
}
