import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeAtomically } from '../../formats/atomic-file.js';
import { InputError } from '../../formats/input-error.js';

/** Of the subjects and records in the stream, and of the data directory's layout. */
export const STORE_FORMAT = 1;
const FILE = 'store.json';

/** Ties a data directory to its stream, whose name and subjects hold the id. */
export interface Identity {
  readonly format: number;
  readonly id: string;
  readonly broker: 'own' | 'external';
}

function parse(text: string): Partial<Identity> {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

/** Gives nothing for a directory that no service has used. */
export function readIdentity(data: string, broker: Identity['broker']): Identity | undefined {
  const path = join(data, FILE);
  if (!existsSync(path)) {
    const jobs = join(data, 'jobs');
    if (!existsSync(jobs) || readdirSync(jobs).length === 0) return undefined;
    throw new InputError(`--data ${data}: has jobs/ but no ${FILE}; restore that file, or name another directory`);
  }
  const found = parse(readFileSync(path, 'utf8'));
  if (typeof found.format === 'number' && found.format > STORE_FORMAT) {
    throw new InputError(
      `${path}: the store has format ${found.format}, and this Stretto reads up to ${STORE_FORMAT}; use a newer Stretto`,
    );
  }
  if (found.format !== STORE_FORMAT || !/^[0-9a-f]{12}$/.test(`${found.id}`)) {
    throw new InputError(`${path}: is damaged; restore it from a back-up`);
  }
  if (found.broker === broker) return found as Identity;
  const remedy =
    broker === 'own' ? 'on a NATS server; give its --nats URL' : 'in the directory itself; leave out --nats';
  throw new InputError(`--data ${data}: its jobs are stored ${remedy}, or name another directory`);
}

export function writeIdentity(data: string, identity: Identity): Promise<void> {
  return writeAtomically(join(data, FILE), `${JSON.stringify(identity)}\n`);
}
