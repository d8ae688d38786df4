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

/** For values that are round already, as in legends. */
function brief(value, unit, difference = false) {
  const options = { maximumSignificantDigits: 5, signDisplay: difference ? "exceptZero" : "negative" };
  if (unit === "share") return localised(value * 100, options) + (difference ? "" : "%");
  return Math.abs(value) >= 1e6 ? `${localised(value / 1e6, options)}m` : localised(value, options);
}

/** Evenly spaced values, all in the same unit and with the same number of decimals. */
function axisLabels(values, unit, difference) {
  const millions = values.every((value) => value === 0 || Math.abs(value) >= 1e6);
  const [factor, suffix] = unit === "share" ? [100, difference ? "" : "%"] : millions ? [1e-6, "m"] : [1, ""];
  const decimals = Math.min(20, Math.max(0, Math.ceil(-Math.log10((values[1] - values[0] || 1) * factor) - 1e-6)));
  const options = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: difference ? "exceptZero" : "negative" };
  return values.map((value) => (value === 0 ? "0" : localised(value * factor, options) + suffix));
}

const interval = ([, low, high], unit, difference) =>
  known(low) ? `${format(low, unit, difference).replace(" pp", "")} to ${format(high, unit, difference).replace(" pp", "")}` : "";

/** 1 or -1 if the interval lies wholly above or below zero, and otherwise 0. */
const direction = ([, low, high]) => (known(low) ? (low > 0) - (high < 0) : 0);
