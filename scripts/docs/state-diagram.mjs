/** @typedef {import('xstate').AnyStateNode} StateNode */

/** @type {(node: StateNode) => string} */
const identifier = (node) => node.path.join('_');

/** @type {(node: StateNode) => StateNode[]} */
const descendants = (node) => Object.values(node.states).flatMap((child) => [child, ...descendants(child)]);

/** @type {(node: StateNode) => string[]} */
function declarations(node) {
  const children = Object.values(node.states).flatMap((child) => {
    const id = identifier(child);
    const name = `state "${child.key}" as ${id}`;
    if (child.type === 'compound') return [`${name} {`, ...declarations(child), '}'];
    return child.type === 'final' ? [name, `${id} --> [*]`] : [name];
  });
  return [...children, `[*] --> ${identifier(node.initial.target[0])}`].map((line) => `  ${line}`);
}

/**
 * One arrow for each target and guard, with all the events that take it.
 * @type {(node: StateNode) => string[]}
 */
function arrows(node) {
  const transitions = [...node.transitions.values()].flat();
  /** @type {Map<string, { target: StateNode, guard?: string, events: string[] }>} */
  const merged = new Map();
  for (const { eventType, guard, target: [target] = [node] } of transitions) {
    const key = `${target.id} ${guard}`;
    merged.set(key, { target, guard, events: [...(merged.get(key)?.events ?? []), eventType] });
  }
  return [...merged.values()].map(
    ({ target, guard, events }) =>
      `  ${identifier(node)} --> ${identifier(target)}: ${events.join(', ')}${guard ? ` [${guard}]` : ''}`,
  );
}

/**
 * A machine as a Mermaid block.
 * @type {(machine: import('xstate').AnyStateMachine) => string[]}
 */
export function stateDiagram({ root }) {
  return ['```mermaid', 'stateDiagram-v2', ...declarations(root), ...descendants(root).flatMap(arrows), '```'];
}
