/** Keys of one word that PDAF spells with one dash. Those with an underscore all are PDAF's. */
const PDAF_WORDS: ReadonlySet<string> = new Set([
  'filtertype',
  'subtype',
  'forget',
  'cradius',
  'sradius',
  'locweight',
  'toffset',
  'srange',
  'screen',
  'incremental',
  'filename',
  'subytype',
]);

/** The flag for an option: PDAF's own have one dash, and Stretto's two, except `-n`. */
export function flagName(key: string): string {
  if (key === 'ranks') return '-n';
  if (key.includes('_') || PDAF_WORDS.has(key)) return `-${key}`;
  return `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}
