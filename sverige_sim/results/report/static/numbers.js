// Printing numbers. A difference between shares is in percentage points.

const MISSING = "–";
const DECIMALS = { count: 0, sek: 0, share: 1, years: 1, ratio: 2 };
const known = (value) => value !== null && value !== undefined;
const extent = (values) =>
  values.reduce(([low, high], value) => (known(value) ? [Math.min(low, value), Math.max(high, value)] : [low, high]), [Infinity, -Infinity]);
const localised = (value, options) => value.toLocaleString("en-GB", options).replace("-", "−");

function format(value, unit, difference = false) {
  if (!known(value)) return MISSING;
  const share = unit === "share";
  const decimals = DECIMALS[unit] + (difference && DECIMALS[unit] > 0);
  const text = localised(share ? value * 100 : value, {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    signDisplay: difference ? "exceptZero" : "negative",
  });
  return text + (!share ? "" : difference ? " pp" : "%");
}

/** For axes and legends, whose values are round already. */
function brief(value, unit, difference = false) {
  const options = { maximumSignificantDigits: 5, signDisplay: difference ? "exceptZero" : "negative" };
  if (unit === "share") return localised(value * 100, options) + (difference ? "" : "%");
  return Math.abs(value) >= 1e6 ? `${localised(value / 1e6, options)}m` : localised(value, options);
}

const interval = ([, low, high], unit, difference) =>
  known(low) ? `${format(low, unit, difference).replace(" pp", "")} to ${format(high, unit, difference).replace(" pp", "")}` : "";

/** 1 or -1 if the interval lies wholly above or below zero, and otherwise 0. */
const direction = ([, low, high]) => (known(low) ? (low > 0) - (high < 0) : 0);
