/**
 * The words that may follow a number and be left out, since they only say what is counted.
 * Any other word counts. So "sevenths", "dozen" and "north" must never be added here.
 */
import { wordSet } from "./word-set.js";

const OF_MATHEMATICS = `
  angle arc arrangement array axis base bit case cell choice chord circle coefficient coloring colouring column
  combination cone configuration coordinate corner cube cycle cylinder diagonal digit divisor dot edge element entry
  equation face factor figure fraction function graph grid hexagon integer intersection interval iteration line loop
  mapping matrix method move multiple node number octagon operation option order ordering outcome pair palindrome
  parallelogram partition path pattern pentagon permutation plane point polygon polynomial possibility prime pyramid
  quadrilateral quadruple rectangle region revolution root rotation route row sector segment selection sequence set
  shape side solution sphere square step string subset tangent term tile tiling trapezoid trial triangle triplet
  tuple turn unit value vector vertex way zero`;

const PEOPLE = `
  actor adult apprentice artist athlete baby baker boy brother camper candidate chef child citizen classmate client
  coach contestant cousin customer dancer daughter doctor driver dwarf elf employee family fan farmer female fighter
  freshman friend girl grandchild guard guest hiker inhabitant judge junior kid knave knight lady liar male man
  manager member musician neighbor neighbour nurse officer parent participant passenger patient people person pirate
  player pupil reader resident rider runner sailor scout senior sibling singer sister soldier son sophomore spectator
  staff student subscriber surfer swimmer teacher teenager tourist twin user viewer visitor volunteer voter woman worker`;

const LIVING_THINGS = `
  animal ant bacteria bat bear bee beetle bird branch bug bunny bush butterfly calf camel cat caterpillar chick
  chicken cow crab crow daisy deer dinosaur dog dolphin donkey dragon duck eagle elephant fish flamingo flower fly fox
  frog giraffe goat goldfish goose hamster hen horse insect jellyfish kangaroo kitten lamb leaf lily lion lizard
  monkey mosquito mouse owl parrot penguin pet petal pig pigeon plant puppy rabbit rat rodent rooster rose sapling
  seed seedling shark sheep snail snake sparrow spider squirrel starfish sunflower tiger tree trout tulip turkey turtle
  vine weed whale wolf worm zebra arm ear eye finger hair hand head leg tail tooth wing`;

const FOOD = `
  acorn almond apple apricot avocado bagel banana bar bean berry biscuit blueberry bread brownie bun burger burrito
  butter cabbage cake candy carrot cereal cheese cherry chip chocolate coconut coffee cookie corn cracker cream
  croissant cucumber cupcake dessert dish donut doughnut drink dumpling egg flour food fruit fry grain grape gum
  gumball hamburger honey hotdog ice jam jelly jellybean juice lemon lemonade lime loaf lollipop mango marshmallow meal
  meat meatball melon milk muffin mushroom nut oil olive onion orange pancake pasta pastry pea peach peanut pear pepper
  pie pineapple pizza plum popsicle portion potato pretzel pumpkin raisin raspberry rice roll salad salt sandwich
  sausage scoop serving slice smoothie snack soda soup steak strawberry sugar sweet taco tea tomato treat vegetable
  waffle walnut water watermelon`;

const OBJECTS = `
  album apartment arrow badge bag bale ball balloon band bandage barrel baseball basket basketball battery bead beaker
  bed bell belt bench bicycle bike bin bishop blanket block board boat bolt book bookcase boot bottle bouquet bowl box
  bracelet brick bridge brush bucket building bulb bullet bunch bundle bus button cabin cabinet cage camera can candle
  cap car card carriage cart carton chain chair chalk checker chest clip clock cloth coat coin comic computer
  container copy counter coupon crate crayon cushion desk diamond diaper dice die dime disc disk doll domino door
  drawer dress drop dvd engine envelope eraser fabric fence flag flask folder football fork frame fuel gas gasoline gem
  gift glass glove hat hole home house item jacket jar jewel jug key kite knife lamp laptop layer lego letter light
  lock locker log machine magazine magnet map marble marker mask match matchstick medal mirror motorcycle mug nail
  napkin necklace newspaper nickel note notebook object ornament outfit pack package packet pad page paint painting
  pallet pan panel pant paper paperclip parcel pawn pearl pebble pen pencil penny phone photo picture piece pile pill
  pillow pin pipe plank plate pole post postcard poster pot present printer prize product puzzle queen rack ribbon ring
  robot rock rod rook room rope ruler sack scarf screw seashell seat sheet shelf shell ship shirt t-shirt shoe shovel sign
  skein skirt sock spoon stack stair stamp star statue stick sticker stone straw strip stripe suit suitcase sweater
  table tablet tank tent ticket tin tire token tool toothpick towel tower toy train tray tricycle trophy truck tub tube
  umbrella uniform van vase vehicle wagon wall watch wheel window wire wood`;

const EVENTS_AND_PLACES = `
  appointment article attempt batch beat bounce call category chapter city class classroom club code color colour
  committee company concert country course credit customer delivery dose download draw email episode error event exam
  exercise field flight flip floor game garden goal grade group handshake hit island jump kind lane lap lesson level
  load mark meeting message mistake movie name night novel park party password place plot poem problem project push
  pushup question quiz race recipe report ride road round run sale sample school season section sentence session share
  shift shop shot show song space spot state station stop store story street task team test throw time topping toss
  town trip type video village visit vote weighing win word year`;

const CHINESE_COUNTERS = "个 人 名 种 条 只 本 张 次 件 棵 辆 道 对 组 岁 天 元 米 厘米 千米 千克 克 分钟 小时 秒 度";

/** They are idle only before a thing: "5 odd numbers" is 5, and "5 odd" is something else. */
const ADJECTIVES = `
  big large little medium new short small young empty full free correct
  different distinct equal even odd ordered positive possible real such unique unordered valid whole`;

/** They describe the things, or say that all of them were counted. */
const DESCRIPTIONS = `
  black blue brown gold gray green grey pink purple red silver white yellow
  long old tall wide high deep thick additional extra more
  altogether apiece apart away each left overall remaining them total`;

export const QUARTER_COINS = "quarter-dollar";

const THINGS = wordSet(
  [
    QUARTER_COINS,
    OF_MATHEMATICS,
    PEOPLE,
    LIVING_THINGS,
    FOOD,
    OBJECTS,
    EVENTS_AND_PLACES,
    CHINESE_COUNTERS,
    ADJECTIVES,
    DESCRIPTIONS,
  ].join(" "),
);

const IRREGULAR = new Map(
  Object.entries({
    axes: "axis",
    children: "child",
    geese: "goose",
    matrices: "matrix",
    mice: "mouse",
    quizzes: "quiz",
    teeth: "tooth",
    vertices: "vertex",
  }),
);

const PLURAL_ENDINGS: readonly [RegExp, string][] = [
  [/s$/, ""],
  [/es$/, ""],
  [/ies$/, "y"],
  [/ves$/, "f"],
  [/ves$/, "fe"],
  [/men$/, "man"],
];

/** In lower case. A word that is not listed only loses its last s. */
export function singular(word: string): string {
  const lower = word.toLowerCase();
  if (THINGS.has(lower)) return lower;
  const guesses = PLURAL_ENDINGS.map(([ending, replacement]) => lower.replace(ending, replacement));
  return IRREGULAR.get(lower) ?? guesses.find((guess) => THINGS.has(guess)) ?? lower.replace(/(?<=..[^s])s$/, "");
}

/** Takes a word in the singular. */
export function isThing(word: string): boolean {
  return THINGS.has(word) || word.endsWith("-grader");
}

const NEEDS_THING = wordSet(ADJECTIVES);

export function needsThing(word: string): boolean {
  return NEEDS_THING.has(word);
}

const MAX_PROMPT = 20_000;
const HOW_MANY = /\bhow many ((?:[\p{L}-]{2,30} ){0,2}[\p{L}-]{2,30})/giu;
const ENDS_SUBJECT = wordSet("are is were was do does did can could will would should must has have had of in on to");

/** What a prompt asks to have counted: "skeins" in "How many skeins are left?". */
export function thingsAskedFor(prompt: string): string[] {
  const questions = [...prompt.slice(-MAX_PROMPT).matchAll(HOW_MANY)];
  const words = questions.at(-1)?.[1].split(/[ -]/) ?? [];
  const end = words.findIndex((word) => ENDS_SUBJECT.has(word.toLowerCase()));
  return words.slice(0, end < 0 ? undefined : end).map(singular);
}
