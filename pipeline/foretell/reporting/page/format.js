// Numbers, times and small sums. Times are whole hours since 1970.

const MISSING = "missing";
const HOUR_MS = 3600e3;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");

const formatters = new Map();

function spell(value, options) {
  const key = JSON.stringify(options);
  if (!formatters.has(key)) formatters.set(key, new Intl.NumberFormat("en-US", options));
  return Number.isFinite(value) ? formatters.get(key).format(value).replace("-", "−") : MISSING;
}

const fixed = (value, decimals = 0, signDisplay = "negative") =>
  spell(value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay });
const signed = (value, decimals) => fixed(value, decimals, "exceptZero");
const roughly = (value, digits = 3) => spell(value, { maximumSignificantDigits: digits });
const twh = (value) => fixed(value, Math.abs(value) < 1 ? 3 : Math.abs(value) < 100 ? 2 : 1);
const plural = (count, noun) => `${fixed(count)} ${noun}${count === 1 ? "" : "s"}`;

const range = (length) => Array.from({ length }, (_, index) => index);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
const ascending = (a, b) => a - b;

function median(values) {
  const sorted = [...values].sort(ascending);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function groupBy(keys, values) {
  const groups = new Map();
  keys.forEach((key, index) => {
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(values[index]);
  });
  return groups;
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

/** About `count` round values that span `low` to `high`, as `[value, label]`. */
function roundTicks([low, high], count = 4) {
  if (!(high > low)) [low, high] = low ? extent([0, 2 * low]) : [0, 1];
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= count + 2);
  const first = Math.floor(low / step);
  const values = range(Math.ceil(high / step) - first + 1).map((index) => (first + index) * step);
  return values.map((value) => [value, roughly(value, 8)]);
}

const dateOf = (hour) => new Date(hour * HOUR_MS);
const hourOf = (year, month = 0, day = 1) => Date.UTC(year, month, day) / HOUR_MS;
const dayName = (hour) => `${dateOf(hour).getUTCDate()} ${MONTHS[dateOf(hour).getUTCMonth()]}`;
const clockTime = (hour) => `${String(hour).padStart(2, "0")}:00`;
const timeName = (hour) => `${dayName(hour)} ${clockTime(hour % 24)}`;
const clockName = (offset) => (offset ? `UTC${signed(offset, 0)}` : "UTC");

const monthTicks = (year) => MONTHS.map((name, month) => [hourOf(year, month), name]);
const yearTicks = (years) =>
  (years.length < 5 ? years : roundTicks(extent(years)).map(([year]) => year))
    .filter(Number.isInteger)
    .map((year) => [year, String(year)]);
const hourTicks = () => [0, 6, 12, 18, 24].map((hour) => [hour, clockTime(hour)]);
const dayTicks = (hours) =>
  hours
    .filter((hour) => hour % 24 === 12)
    .map((hour) => [hour, `${WEEKDAYS[dateOf(hour).getUTCDay()]} ${dateOf(hour).getUTCDate()}`]);
