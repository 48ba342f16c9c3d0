/** Detects a text's language. The detectors are large, so each is loaded when it is first needed. */

/** ELD is quick, and right on short texts. */
const ELD_LANGUAGES =
  `am ar az be bg bn ca cs da de el en es et eu fa fi fr gu he hr hu hy is it ja ka kn ko ku lo lt lv
  ml ms nl no or pa pl pt ro ru sk sl sq sr sv ta te th tl tr uk ur vi yo zh`.split(/\s+/);
/** franc is for those that ELD lacks, and for Hindi and Marathi, which it cannot tell from Nepali. By franc's codes. */
const FRANC_LANGUAGES = new Map(
  Object.entries({ hin: "hi", mar: "mr", npi: "ne", swh: "sw", afr: "af", ind: "id", mkd: "mk", som: "so" }),
);
/** What a text may be instead. With all its languages, franc takes many texts for a rare relative. */
const FRANC_RIVALS = "eng spa por fra deu ita nld pol fin tur vie tgl rus ukr bul srp arb".split(" ");
/** A language that scores this share of the best one's score cannot be ruled out. */
const NEAR_TIE = 0.97;
/** Neither detector reads further than this. */
const SAMPLE_CHARACTERS = 2048;

export const LANGUAGES = [...ELD_LANGUAGES, ...FRANC_LANGUAGES.values()];

let eld: Promise<typeof import("eld/small")> | undefined;
let franc: Promise<typeof import("franc")> | undefined;

export async function isInLanguage(text: string, language: string): Promise<boolean> {
  const sample = text.slice(0, SAMPLE_CHARACTERS);
  if (ELD_LANGUAGES.includes(language)) {
    eld ??= import("eld/small");
    const detected = (await eld).eld.detect(sample);
    if (detected.language === language) return true;
    const scores = detected.getScores();
    return scores[language] >= NEAR_TIE * scores[detected.language];
  }
  franc ??= import("franc");
  const only = [...FRANC_LANGUAGES.keys(), ...FRANC_RIVALS];
  return FRANC_LANGUAGES.get((await franc).franc(sample, { only })) === language;
}
