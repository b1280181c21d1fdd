import { table } from './table.mjs';

/** @type {(text: string) => string} */
const code = (text) => `\`${text}\``;

/**
 * Each command with its arguments and flags, as its own help words them.
 * @type {(program: import('commander').Command) => string[]}
 */
export function commandReference(program) {
  return program.commands.flatMap((command, i) => {
    const help = command.createHelp();
    const rows = [
      ...command.registeredArguments.map((argument) => [code(argument.name()), argument.description]),
      ...command.options.map((option) => [
        code(help.optionTerm(option)),
        help.optionDescription(option) + (option.mandatory ? ' (required)' : ''),
      ]),
    ];
    const summary = command.description().replace(/^./, (letter) => letter.toUpperCase());
    return [
      ...(i > 0 ? [''] : []),
      `## ${command.name()}`,
      '',
      `${summary}: ${code(help.commandUsage(command))}`,
      '',
      ...table([['Argument or flag', 'Meaning'], ...rows]),
    ];
  });
}

/**
 * A key's type and range.
 * @type {(key: import('../../dist/config/keys.js').Key) => string}
 */
function allowedValues({ type, choices, min, above, max, perLevel }) {
  const listed =
    choices &&
    (Array.isArray(choices) ? choices : Object.entries(choices).map(([name, value]) => `${value} (${name})`));
  const bounds = Object.entries({ '≥': min, '>': above, '≤': max }).filter(([, bound]) => bound !== undefined);
  const values = listed?.join(', ') ?? [type, ...bounds.flat()].join(' ');
  return perLevel ? `list: ${values}` : values;
}

/**
 * Declared namelist keys with their defaults.
 * @type {(keys: import('../../dist/config/keys.js').Keys) => string[]}
 */
export function keyReference(keys) {
  const rows = Object.entries(keys).map(([name, key]) => {
    const { default: fallback, optional, help, aliases = [] } = key;
    const shown = typeof fallback === 'boolean' ? `.${fallback}.` : String(fallback) || '""';
    return [
      [name, ...aliases].map(code).join(', '),
      fallback !== undefined ? code(shown) : optional ? 'none' : 'required',
      allowedValues(key),
      help,
    ];
  });
  return table([['Key', 'Default', 'Values', 'Meaning'], ...rows]);
}
