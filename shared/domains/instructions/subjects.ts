/** What generated requests are about. Each line has a subject, then words that a reply on it is likely to use. */

const LINES = `
volcanoes: volcano lava erupt magma ash mountain earth rock fire hot crater molten
honey bees: bee honey hive flower nectar pollen queen colony insect sweet buzz wing
the moon: moon night earth sky light orbit lunar star crater tide glow space
coffee: coffee cup bean brew morning drink caffeine flavor taste roast aroma espresso
the ocean: ocean sea water wave fish deep blue salt marine shore coral tide
learning to play the piano: piano music key practice play song note learn finger melody lesson instrument
a new bicycle: bicycle bike ride wheel pedal road speed frame gear cycling light trail
baking bread: bread flour dough oven yeast baking bake loaf warm crust fresh water
a trip to Japan: japan trip tokyo travel culture temple food sushi city kyoto visit journey
saving money: money saving budget spend bank account income expense financ goal cost invest
dogs: dog pet friend loyal walk bark tail puppy animal breed play companion
cats: cat pet purr fur feline play sleep animal whisker paw kitten companion
the Roman Empire: roman rome empire emperor ancient power history army rule war caesar centur
solar power: solar sun energy panel power electric renewable clean light cost carbon source
a rainy day: rain day cloud drop wet umbrella sky water window storm gray puddle
chess: chess game king queen piece board move strategy pawn play opponent knight
running a marathon: marathon run train race mile finish endur pace body goal distance feet
a small bakery: bakery bread cake fresh pastr sweet bake cookie oven delicious customer treat
recycling: recycl waste plastic paper environment reduce reuse planet material landfill bin resource
the human heart: heart blood pump body beat oxygen muscle vessel organ health life chamber
dinosaurs: dinosaur million fossil extinct earth reptile ancient giant rex creature year species
a birthday party: birthday party cake friend celebrat gift fun balloon happy guest music game
working from home: work home remote office productiv time flexib commute team balance schedule desk
the library: library book read shel knowledge quiet stor learn page librarian study community
winter: winter snow cold ice warm season frost white chill wind fire night
summer holidays: summer holiday sun beach vacation warm fun family travel relax swim day
a haunted house: haunt house ghost dark night door creak shadow spirit old fear whisper
robots: robot machine human task technolog program sensor metal artificial intelligen automat work
growing tomatoes: tomato plant soil water sun grow garden seed fruit ripe red harvest
the internet: internet online network information web connect computer world communicat data access digital
sleep: sleep night rest bed dream body health hour brain tired mind wake
a job interview: job interview question skill company experience prepar position role answer confiden candidate
football: football game team player ball goal field score match sport fan win
the desert: desert sand hot dry sun dune water heat cact camel vast land
rainforests: rainforest forest tree species plant animal rain tropical amazon ecosystem green biodivers
a lighthouse: lighthouse light sea ship tower coast beacon keeper wave storm guid shore
pizza: pizza cheese crust sauce topping tomato oven slice dough ital delicious pepperoni
electric cars: electric car batter charg vehicle emission driv fuel range energy gas motor
friendship: friend trust support bond together share love care heart laugh relationship life
learning a language: language learn word speak practice grammar vocabular culture listen fluen read skill
the planet Mars: mars planet red space surface atmosphere earth rover water mission explor solar
a wedding: wedding love bride groom marri ceremony couple day celebrat guest vow together
photography: photo camera light image lens captur picture moment shot art color composition
camping: camp tent fire night outdoor nature star forest sleep hik wood gear
a dragon: dragon fire wing scale fly breath myth creature cave knight mountain magic
tea: tea cup leaf leaves brew green drink water flavor warm herb steep
trains: train rail station track travel passenger engine journey speed transport locomotive ride
the Egyptian pyramids: pyramid egypt pharaoh ancient stone tomb giza built structure desert great construct
yoga: yoga pose breath body mind practice stretch flexib relax meditat balance stress
a lost key: key lost door lock find search pocket found open look house remember
climate change: climate change warm temperature carbon emission global planet greenhouse weather sea environment
video games: game video play console level world character fun graphic story adventure online
an old oak tree: oak tree branch leaves root old forest shade trunk tall acorn wood
chocolate: chocolate cocoa sweet dark milk flavor rich bean taste treat cacao dessert
moving to a new city: city mov new home friend place neighbor explor job apartment people life
airplanes: plane airplane fly flight wing air engine sky pilot travel passenger lift
a science fair: science fair project experiment student school judge research idea present learn discover
penguins: penguin bird ice antarctic swim cold fish feather colony egg waddl water
painting: paint color brush canvas art picture creat stroke oil image beaut light
a mountain hike: mountain hik trail view peak climb summit nature path air rock walk
smartphones: phone smartphone app screen device camera batter call mobile technolog connect user
a farmers market: market farmer fresh local produce vegetable fruit vendor food organic community buy
the Olympic Games: olympic game athlete sport medal compet world gold countr event team champion
thunderstorms: thunder storm lightning rain cloud wind sky dark weather air flash loud
a pirate ship: pirate ship sea treasure captain crew sail gold ocean flag adventure deck
healthy breakfasts: breakfast health egg fruit oat protein morning yogurt meal energy grain eat
the printing press: print press book gutenberg invent type paper information ink knowledge centur spread
a noisy neighbor: neighbor nois loud music quiet night sound sleep door complain peace talk
black holes: black hole gravit light space star mass universe escape horizon galax matter
a school play: school play stage student perform actor audience role costume rehears drama character
rivers: river water flow stream bank sea fish current valley land source lake
a running shoe: shoe run comfort cushion foot feet support sole light fit perform design
volunteering: volunteer help communit time people support organization skill give cause difference local
the violin: violin string music bow sound play instrument melody note orchestra wood tone
autumn: autumn leaves fall season color gold crisp tree orange harvest cool red
a hotel by the sea: hotel sea room beach view ocean guest stay relax wave luxur pool
vaccines: vaccine immun disease virus protect health body infect antibod prevent dose system
writing computer programs: program code computer software language writ develop algorithm debug function python learn
a grandmother's kitchen: grandm kitchen cook smell warm recipe food love family cookie stove memor
whales: whale ocean sea mammal water blue swim song large marine species giant
time management: time task manag priorit schedule goal plan productiv focus deadline work break
the city of Paris: paris city france french eiffel tower louvre art seine cafe romantic museum
horses: horse ride animal gallop mane field stable breed strong race saddle rider
a broken laptop: laptop broken repair screen computer fix batter problem replace data power keyboard
gravity: gravit force mass earth object pull fall newton planet attract weight orbit
ice cream: ice cream flavor sweet vanilla chocolate cone cold scoop dessert treat frozen
a museum visit: museum visit art exhibit history paint artifact collection galler ancient culture tour
swimming: swim water pool stroke exercise body breath muscle dive lap ocean kick
bridges: bridge river structure span build cross engineer steel connect design support arch
jazz: jazz music improvis rhythm saxophone blues musician sound swing trumpet band play
`;

export interface Subject {
  name: string;
  /** Lower-case starts of words. */
  words: string[];
}

export const SUBJECTS: readonly Subject[] = LINES.trim()
  .split("\n")
  .map((line) => {
    const [name, words] = line.split(": ");
    return { name, words: words.split(" ") };
  });
