import type { AnyStateMachine, AnyStateNode, StateValue } from 'xstate';

/** `iteration.up`. */
export function stateName(value: StateValue | undefined): string {
  if (typeof value !== 'object') return value ?? '';
  const [[name, inner]] = Object.entries(value);
  return `${name}.${stateName(inner)}`;
}

/** `up`. Within one machine, no two innermost states have the same name. */
export function innermostState(value: StateValue): string {
  return typeof value === 'object' ? innermostState(Object.values(value)[0] as StateValue) : value;
}

/** Every state of a machine by its full name, outer states before their inner ones. */
export function statesOf(machine: AnyStateMachine): Map<string, AnyStateNode> {
  const within = (node: AnyStateNode): AnyStateNode[] =>
    Object.values(node.states).flatMap((child) => [child, ...within(child)]);
  return new Map(within(machine.root).map((node) => [node.path.join('.'), node]));
}
