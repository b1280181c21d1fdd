import { join } from 'node:path';
import { packageRoot } from '../../../native/package-root.js';

export const SAMPLES = join(packageRoot, '../shared/samples/tsmp');
