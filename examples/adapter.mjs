// Holm's adjusted p-values, speaking the audit's JSON lines. Put your own function in its place.
//
//   fdpexact audit --command "node examples/adapter.mjs" --method holm --returns adjusted

import { createInterface } from "node:readline";

function holm({ pvalues, n }) {
  const order = [...pvalues.keys()].sort((a, b) => pvalues[a] - pvalues[b]);
  const adjusted = [];
  let level = 0;
  order.forEach((at, rank) => {
    level = Math.max(level, (n - rank) * pvalues[at]);
    adjusted[at] = Math.min(level, 1);
  });
  return adjusted;
}

for await (const line of createInterface({ input: process.stdin })) {
  try {
    console.log(JSON.stringify({ result: holm(JSON.parse(line)) }));
  } catch (error) {
    console.log(JSON.stringify({ error: String(error) }));
  }
}
