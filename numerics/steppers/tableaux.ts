import { type DoubleDouble, exactly, multiply, ONE, ratio, squareRoot, subtract, ZERO } from '../double-double.js';

type Row = readonly DoubleDouble[];

/** An additive Runge-Kutta method whose first stage is the start value. */
interface Tableau {
  /** For the second stage onwards, the entries left of the diagonal. */
  readonly explicit: readonly Row[];
  readonly implicit: readonly Row[];
  /** The implicit part's diagonal, the same for all those stages. */
  readonly diagonal: DoubleDouble;
  readonly explicitWeights: Row;
  readonly implicitWeights: Row;
}

/** Both sets of weights are the last implicit row. */
function stifflyAccurate(explicit: readonly Row[], implicit: readonly Row[], diagonal: DoubleDouble): Tableau {
  const weights = [...implicit[implicit.length - 1], diagonal];
  return { explicit, implicit, diagonal, explicitWeights: weights, implicitWeights: weights };
}

function euler(): Tableau {
  return { ...stifflyAccurate([[ONE]], [[ZERO]], ONE), explicitWeights: [ONE, ZERO] };
}

/** Ascher, Ruuth and Spiteri's (2,3,2) scheme of 1997. */
function ascherRuuthSpiteri(): Tableau {
  const root = squareRoot(exactly(2));
  const gamma = subtract(ONE, multiply(root, ratio(1, 2)));
  const delta = multiply(root, ratio(-2, 3));
  return stifflyAccurate([[gamma], [delta, subtract(ONE, delta)]], [[ZERO], [ZERO, subtract(ONE, gamma)]], gamma);
}

/** Kennedy and Carpenter's ARK3(2)4L[2]SA of 2003. */
function kennedyCarpenter3(): Tableau {
  const gamma = ratio(1767732205903, 4055673282236);
  return stifflyAccurate(
    [
      [ratio(1767732205903, 2027836641118)],
      [ratio(5535828885825, 10492691773637), ratio(788022342437, 10882634858940)],
      [
        ratio(6485989280629, 16251701735622),
        ratio(-4246266847089, 9704473918619),
        ratio(10755448449292, 10357097424841),
      ],
    ],
    [
      [gamma],
      [ratio(2746238789719, 10658868560708), ratio(-640167445237, 6845629431997)],
      [
        ratio(1471266399579, 7840856788654),
        ratio(-4482444167858, 7529755066697),
        ratio(11266239266428, 11593286722821),
      ],
    ],
    gamma,
  );
}

/** Their ARK4(3)6L[2]SA. */
function kennedyCarpenter4(): Tableau {
  const gamma = ratio(1, 4);
  return stifflyAccurate(
    [
      [ratio(1, 2)],
      [ratio(13861, 62500), ratio(6889, 62500)],
      [
        ratio(-116923316275, 2393684061468),
        ratio(-2731218467317, 15368042101831),
        ratio(9408046702089, 11113171139209),
      ],
      [
        ratio(-451086348788, 2902428689909),
        ratio(-2682348792572, 7519795681897),
        ratio(12662868775082, 11960479115383),
        ratio(3355817975965, 11060851509271),
      ],
      [
        ratio(647845179188, 3216320057751),
        ratio(73281519250, 8382639484533),
        ratio(552539513391, 3454668386233),
        ratio(3354512671639, 8306763924573),
        ratio(4040, 17871),
      ],
    ],
    [
      [gamma],
      [ratio(8611, 62500), ratio(-1743, 31250)],
      [ratio(5012029, 34652500), ratio(-654441, 2922500), ratio(174375, 388108)],
      [
        ratio(15267082809, 155376265600),
        ratio(-71443401, 120774400),
        ratio(730878875, 902184768),
        ratio(2285395, 8070912),
      ],
      [ratio(82889, 524892), ZERO, ratio(15625, 83664), ratio(69875, 102672), ratio(-2260, 8211)],
    ],
    gamma,
  );
}

/** `order` is from 1 to 4. */
export function tableauOf(order: number): Tableau {
  return [euler, ascherRuuthSpiteri, kennedyCarpenter3, kennedyCarpenter4][order - 1]();
}
