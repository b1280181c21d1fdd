type Rgb = readonly [number, number, number];

/** Takes a share from 0 to 1. */
export type ColourScale = (share: number) => Rgb;

function through(stops: readonly Rgb[]): ColourScale {
  return (share) => {
    const at = Math.min(1, Math.max(0, share)) * (stops.length - 1);
    const low = Math.min(stops.length - 2, Math.floor(at));
    const mix = (k: number): number => Math.round(stops[low][k] + (at - low) * (stops[low + 1][k] - stops[low][k]));
    return [mix(0), mix(1), mix(2)];
  };
}

/** Each rises steadily in lightness, so that it also reads in grey and with poor colour vision. */
export const COOL = through([
  [52, 18, 92],
  [58, 84, 148],
  [34, 146, 142],
  [104, 200, 100],
  [250, 230, 60],
]);
export const WARM = through([
  [24, 12, 48],
  [110, 28, 116],
  [200, 62, 96],
  [248, 146, 70],
  [252, 240, 176],
]);
export const DIVERGING = through([
  [30, 84, 166],
  [128, 178, 218],
  [244, 244, 242],
  [238, 152, 122],
  [176, 30, 44],
]);

const HUES = [214, 32, 152, 282, 350, 188, 56, 100];

/** States of one parent share a hue. */
export function stateColours(states: readonly string[]): Map<string, string> {
  const parentOf = (state: string): string => state.split('.')[0];
  const nested = states.filter((state) => state.includes('.')).map(parentOf);
  const parents = [...new Set([...nested, ...states.map(parentOf)])];
  return new Map(
    states.map((state) => {
      if (state === 'set-up') return [state, '#9aa1b0'];
      const siblings = states.filter((other) => parentOf(other) === parentOf(state));
      const place = siblings.length > 1 ? siblings.indexOf(state) / (siblings.length - 1) : 0.5;
      const number = parents.indexOf(parentOf(state));
      const hue = HUES[number % HUES.length] + 36 * (place - 0.5);
      return [state, `hsl(${hue} ${number < HUES.length ? 68 : 24}% ${40 + 28 * place}%)`];
    }),
  );
}

export function themeColour(name: 'ink' | 'faint' | 'rule' | 'accent' | 'alarm' | 'track'): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}
