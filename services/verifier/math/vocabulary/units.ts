/** Units of measure. */

/**
 * Each key is a unit's own name, then its other spellings. Plurals are implied.
 * Each value is its size, in any one measure for the dimension, or 0 for a unit that is never mixed with another.
 */
const MEASURES: Readonly<Record<string, Readonly<Record<string, number>>>> = {
  length: {
    "nm nanometer nanometre": 0,
    "microm micrometer micrometre micron": 0,
    "mm millimeter millimetre": 10,
    "cm centimeter centimetre": 100,
    "dm decimeter decimetre": 1000,
    "m meter metre": 10_000,
    "km kilometer kilometre": 10_000_000,
    "in inch inche": 254,
    "ft foot feet": 3048,
    "yd yard": 9144,
    "mi mile": 16_093_440,
    "Å angstrom": 0,
    AU: 0,
    "pc parsec": 0,
    kpc: 0,
    Mpc: 0,
  },
  area: { acre: 0, "ha hectare": 0 },
  mass: {
    "mg milligram": 1e6,
    "g gram": 1e9,
    "kg kilogram kilo": 1e12,
    "oz ounce": 28_349_523_125,
    "lb pound": 453_592_370_000,
    "ton tonne": 0,
    amu: 0,
  },
  volume: {
    "ml milliliter millilitre cc": 2e6,
    "l L liter litre": 2e9,
    "gal gallon": 7_570_823_568,
    "qt quart": 1_892_705_892,
    pint: 946_352_946,
    cup: 473_176_473,
    "tsp teaspoon": 0,
    "tbsp tablespoon": 0,
  },
  time: {
    "ns nanosecond": 0,
    "ms millisecond": 1,
    "s sec second": 1000,
    "min minute": 60_000,
    "h hr hour": 3_600_000,
    day: 86_400_000,
    week: 604_800_000,
    // A year of 365¼ days, and a twelfth of it.
    month: 2_629_800_000,
    "yr year": 31_557_600_000,
  },
  money: {
    "$ dollar usd": 100,
    "¢ cent": 1,
    "€ euro eur": 0,
    "£ gbp": 0,
    "¥ yen": 0,
    "₹ rupee": 0,
    yuan: 0,
    "ruble rouble": 0,
  },
  angle: { "° deg degree": 0, "rad radian": 0 },
  temperature: { "celsius centigrade": 0, fahrenheit: 0, "K kelvin": 0 },
  force: { "N newton": 0, kN: 0, "dyn dyne": 0 },
  energy: {
    "J joule": 0,
    "kJ kilojoule": 0,
    "cal calorie": 0,
    "kcal kilocalorie": 0,
    eV: 0,
    keV: 0,
    MeV: 0,
    GeV: 0,
    kWh: 0,
    erg: 0,
  },
  power: { "W watt": 0, "kW kilowatt": 0 },
  pressure: { "Pa pascal": 0, kPa: 0, atm: 0, psi: 0, MPa: 0, torr: 0, mmHg: 0 },
  electricity: { "V volt": 0, "A amp ampere": 0, mA: 0, ohm: 0, "C coulomb": 0, "F farad": 0 },
  frequency: { "Hz hertz": 0, kHz: 0, MHz: 0, GHz: 0, rpm: 0 },
  substance: { "mol mole": 0 },
  data: { byte: 0, "KB kilobyte": 0, "MB megabyte": 0, "GB gigabyte": 0 },
};

/** Words that stand for several parts of a unit, or for its slash. */
export const COMPOUNDS = new Map(
  Object.entries({
    mph: ["mi", "/", "h"],
    kph: ["km", "/", "h"],
    kmh: ["km", "/", "h"],
    per: ["/"],
    an: ["/"],
    a: ["/"],
    sq: ["square"],
    cu: ["cubic"],
  }),
);

export interface Measure {
  name: string;
  dimension: string;
  size: number;
}

const MEASURE_BY_WORD = new Map<string, Measure>();
for (const [dimension, sizes] of Object.entries(MEASURES)) {
  for (const [entry, size] of Object.entries(sizes)) {
    const spellings = entry.split(" ");
    for (const spelling of spellings) MEASURE_BY_WORD.set(spelling, { name: spellings[0], dimension, size });
  }
}

/** One letter keeps its case: M is no metre. */
export function measureOf(word: string): Measure | undefined {
  if (word.length === 1) return MEASURE_BY_WORD.get(word);
  const lower = word.toLowerCase();
  const singular = lower.length > 2 ? lower.replace(/s$/, "") : lower;
  return MEASURE_BY_WORD.get(word) ?? MEASURE_BY_WORD.get(lower) ?? MEASURE_BY_WORD.get(singular);
}

export function isUnitWord(word: string): boolean {
  return measureOf(word) !== undefined || (word.length > 1 && COMPOUNDS.has(word.toLowerCase()));
}
