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
 * Declared namelist keys with their defaults.
 * @type {(keys: import('../../dist/config/keys.js').Keys) => string[]}
 */
export function keyReference(keys) {
  const rows = Object.entries(keys).map(([name, { default: fallback, optional, help }]) => {
    const shown = typeof fallback === 'boolean' ? `.${fallback}.` : String(fallback);
    return [code(name), fallback !== undefined ? code(shown) : optional ? 'none' : 'required', help];
  });
  return table([['Key', 'Default', 'Meaning'], ...rows]);
}
