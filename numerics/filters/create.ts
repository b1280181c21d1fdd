import { CartesianDistance, type Distance } from './distance.js';
import type { Filter, FilterSetup } from './filter.js';
import { globalFilter } from './global-filter.js';
import { localFilter } from './local-filter.js';
import { estkf, etkf } from './scheme.js';

/** The filter that `filtertype` names. Its errors count state elements and observations from 1, as users' files do. */
export function createFilter(setup: FilterSetup): Filter {
  switch (setup.options.filtertype) {
    case 4:
      return globalFilter(setup, etkf(setup));
    case 5:
      return localFilter(setup, etkf(setup), distanceOf(setup));
    case 6:
      return globalFilter(setup, estkf(setup));
    case 7:
      return localFilter(setup, estkf(setup), distanceOf(setup));
    default:
      throw new Error(`there is no filter with filtertype ${setup.options.filtertype}`);
  }
}

function distanceOf({ geometry }: FilterSetup): Distance {
  if (!geometry) throw new Error('a local filter needs the coordinates of the state elements');
  return new CartesianDistance(geometry);
}
