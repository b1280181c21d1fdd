import { say } from './terminal.mjs';

/**
 * Builds the addons that are missing or stale, from the compiled code in dist/. A failure is reported, not thrown.
 * @returns {Promise<void>}
 */
export async function buildAddons() {
  const { buildMissingAddons } = await import('../dist/native/doctor.js');
  for (const outcome of buildMissingAddons()) {
    if (outcome.built) say(`built the ${outcome.addon} addon`);
    else say(`going on without the ${outcome.addon} addon: ${outcome.problem}\n  To get it: ${outcome.remedy}`);
  }
}
