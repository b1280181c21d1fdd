/** The weight at a `distance` for each `locweight`. 3 and 4 give that of 2, and are regulated afterwards. */
export function taper(locweight: number, distance: number, sradius: number): number {
  // An observation on the spot has full weight, even if `sradius` is 0.
  if (locweight === 0 || distance === 0) return 1;
  const ratio = distance / sradius;
  if (locweight === 1) return Math.exp(-ratio);
  return locweight === 5 ? Math.exp(-0.5 * ratio * ratio) : gaspariCohn(2 * ratio);
}

/** Gaspari and Cohn's fifth-order function. The outer piece is factored, so that it stays positive up to its zero. */
function gaspariCohn(z: number): number {
  if (z <= 1) return 1 + z * z * (-5 / 3 + z * (5 / 8 + z * (1 / 2 - z / 4)));
  if (z >= 2) return 0;
  const square = (2 - z) * (2 - z);
  return (square * square * (z * z + 2 * z - 1 / 2)) / (12 * z);
}
