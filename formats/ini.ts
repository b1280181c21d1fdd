import { excerpt } from './text.js';

export interface IniEntry {
  /** As written, without its brackets; empty before the first header. */
  readonly section: string;
  readonly key: string;
  /** Without quotes and comment. */
  readonly value: string;
  readonly line: number;
  /** What follows a closing quote, unless it is a comment. */
  readonly surplus?: string;
}

interface IniHeader {
  readonly section: string;
  readonly line: number;
  readonly commented: boolean;
}

export interface Ini {
  /** In the file's order, repeats included. */
  readonly entries: IniEntry[];
  readonly headers: IniHeader[];
  readonly badLines: { readonly line: number; readonly reason: string }[];
}

/** The marks that close each opening quote. Word processors curl them, and not always in pairs. */
const QUOTES: Readonly<Record<string, RegExp>> = {
  '"': /["”“]/,
  "'": /['’‘]/,
  '“': /["”“]/,
  '”': /["”“]/,
  '„': /["”“]/,
  '‘': /['’‘]/,
  '’': /['’‘]/,
};

const isComment = (text: string): boolean => text.startsWith('#') || text.startsWith(';');

function splitValue(text: string): Pick<IniEntry, 'value' | 'surplus'> {
  const closing = QUOTES[text[0]];
  if (!closing) return { value: text.split(/[#;]/, 1)[0].trim() };
  const inside = text.slice(1);
  const straight = `"'`.includes(text[0]) ? inside.indexOf(text[0]) : -1;
  const end = straight >= 0 ? straight : inside.search(closing);
  if (end < 0) return { value: inside.trim() };
  const [value, surplus] = [inside.slice(0, end).trim(), inside.slice(end + 1).trim()];
  return surplus === '' || isComment(surplus) ? { value } : { value, surplus };
}

/**
 * Reads text from `readText` as `[section]` headers and `key = value` entries. Comments start with `#` or `;`, and a
 * final backslash joins the next line.
 */
export function parseIni(text: string): Ini {
  const ini: Ini = { entries: [], headers: [], badLines: [] };
  const lines = text.split('\n');
  let section = '';
  for (let at = 0; at < lines.length; at++) {
    const line = at + 1;
    const refuse = (reason: string): void => void ini.badLines.push({ line, reason });
    const parts = [lines[at].trim()];
    if (parts[0] === '' || isComment(parts[0])) continue;
    for (let last = parts[0]; last.endsWith('\\') && at + 1 < lines.length; parts.push(last)) {
      if (/^\s*(\w+\s*=|\[\s*\w+\s*\])/.test(lines[at + 1]) && parts[0].includes('=')) {
        refuse(`the final backslash would join line ${at + 2}, which looks like a line of its own; remove it`);
        break;
      }
      parts[parts.length - 1] = last.slice(0, -1);
      last = lines[++at].trimEnd();
    }
    const whole = parts.join('').trim();
    const header = /^\[([^\]]*)\](.*)$/s.exec(whole);
    const equals = whole.indexOf('=');
    const key = whole.slice(0, Math.max(equals, 0)).trim();
    if (header) {
      const rest = header[2].trim();
      section = header[1].trim();
      ini.headers.push({ section, line, commented: rest !== '' });
      if (rest !== '' && !isComment(rest))
        refuse(`"${excerpt(rest)}" follows the header; move it to a line of its own`);
    } else if (key !== '' && !/^\[|[#;]/.test(key)) {
      ini.entries.push({ section, key, line, ...splitValue(whole.slice(equals + 1).trim()) });
    } else if (whole !== '') {
      refuse(`"${excerpt(whole)}" is neither [SECTION] nor key = value; start a comment with #`);
    }
  }
  return ini;
}
