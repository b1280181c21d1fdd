// npm's install hook. In a fresh clone there is no dist/ yet, and the prepare hook that follows builds everything.
import { existsSync } from 'node:fs';
import { buildAddons } from './addons.mjs';

if (existsSync(new URL('../dist/native/doctor.js', import.meta.url))) await buildAddons();
