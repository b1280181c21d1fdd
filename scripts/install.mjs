// npm's install hook, which must never fail an install. In a clone dist/ may be absent or stale, and the prepare hook
// that follows builds everything.
import { existsSync } from 'node:fs';
import { buildAddons } from './addons.mjs';
import { say } from './terminal.mjs';

if (existsSync(new URL('../dist/native/doctor.js', import.meta.url))) {
  await buildAddons().catch((error) => say(`the addons were not built (${error}); try stretto doctor --build`));
}
