import { InputError } from '../../../formats/input-error.js';
import type { RunSettings } from '../../run-settings.js';
import type { Cluster } from '../transport.js';

export async function createNatsCluster({ transport }: RunSettings): Promise<Cluster> {
  throw new InputError(`--transport ${transport}: is not supported`);
}
