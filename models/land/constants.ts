/** K. */
export const FREEZING = 273.15;
/** J/kg. */
export const VAPORISATION = 2.501e6;
export const FUSION = 3.337e5;
export const SUBLIMATION = VAPORISATION + FUSION;
/** Specific heats, J/kg/K. */
export const AIR_HEAT = 1004.64;
export const WATER_HEAT = 4188;
export const ICE_HEAT = 2117;

export const GRAVITY = 9.80616;
export const KARMAN = 0.4;
export const STEFAN_BOLTZMANN = 5.67e-8;
/** J/kg/K. */
export const DRY_AIR = 287.04;
export const VAPOUR = 461.5;

/** kg/m³. */
export const SNOW_DENSITY = 250;
/** The strongest suction, mm, and the saturation below which the soil's curves stay level. */
export const MOST_SUCTION = 1e8;
export const LEAST_SATURATION = 0.01;
/** Of leaves at all angles under an even sky. */
export const DIFFUSE_EXTINCTION = 0.78;
