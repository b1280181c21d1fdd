import { InputError } from '../../formats/input-error.js';
import { checkFunctions, importUserModule } from '../user-module.js';
import type { ComponentSetup, CoupledComponent } from './component.js';

const MOST_VALUES = 2 ** 30;

/** One member's land or atmosphere, as a user's module makes it. */
export async function loadComponent<In, Out>(
  path: string,
  role: 'land' | 'atmosphere',
  setup: ComponentSetup,
): Promise<CoupledComponent<In, Out>> {
  const definition = await importUserModule(path);
  if (typeof definition !== 'function')
    throw new InputError(`${path}: the default export must be a function that makes one member's ${role}`);
  let component: CoupledComponent<In, Out>;
  try {
    component = await definition(setup);
  } catch (error) {
    const reason = error instanceof Error ? error.message : String(error);
    throw new InputError(
      `${path}: could not make the ${role} of the member with the number ${setup.member}: ${reason}`,
    );
  }
  checkFunctions(component, path, role === 'land' ? ['start', 'step'] : ['start', 'offer', 'step'], []);
  const { stateLength } = component;
  if (!(Number.isInteger(stateLength) && stateLength >= 0 && stateLength <= MOST_VALUES))
    throw new InputError(`${path}: stateLength = ${stateLength}: must be a whole number from 0 to ${MOST_VALUES}`);
  return component;
}
