import { InputError } from './input-error.js';

const PART = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)|(\s+)/gsy;

/** Splits a command as a shell would, with its quotes and backslashes. No shell runs it, so the rest of one is refused. */
export function commandWords(text: string, flag: string): string[] {
  const words: string[] = [];
  let [open, read] = [false, 0];
  for (const [whole, single, double, escaped, bare, space] of text.matchAll(PART)) {
    read += whole.length;
    const special = /[|&;<>`$]/.exec(bare ?? '')?.[0];
    if (special)
      throw new InputError(`${flag}: ${special} needs a shell, and none is used; quote it, or write sh -c '…'`);
    if (space === undefined && !open) words.push('');
    open = space === undefined;
    if (open) words[words.length - 1] += single ?? double?.replace(/\\(["\\])/g, '$1') ?? escaped ?? bare;
  }
  if (read < text.length) throw new InputError(`${flag}: a quote is not closed, or a backslash ends it`);
  if (!words[0]) throw new InputError(`${flag}: names no program`);
  return words;
}
