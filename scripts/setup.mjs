// node scripts/setup.mjs run|test: does whatever a clone still lacks for that purpose.
import { buildAddons } from './addons.mjs';
import { installSystemPackages } from './apt.mjs';
import { compile, isCompiled } from './compile.mjs';
import { installDependencies } from './dependencies.mjs';
import { packagesToRun, packagesToTest } from './system-packages.mjs';
import { say } from './terminal.mjs';

/**
 * @param {string} message
 * @returns {never}
 */
function stop(message) {
  say(message);
  process.exit(1);
}

const purpose = process.argv[2];
if (purpose !== 'run' && purpose !== 'test') stop('usage: node scripts/setup.mjs run|test');
if (Number.parseInt(process.versions.node, 10) < 20) stop(`Node 20 or later is needed, but this is ${process.version}`);

if (!installSystemPackages(purpose === 'test' ? packagesToTest : packagesToRun)) {
  if (purpose === 'test') stop('the tests need those packages');
  say('carrying on; portable kernels stand in for whatever is missing');
}
if (!installDependencies()) stop('npm ci failed');
if (!isCompiled()) {
  say('compiling');
  if (!compile()) stop('the TypeScript did not compile');
}
await buildAddons();
