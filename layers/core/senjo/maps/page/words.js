"use strict";
// The page's words. The Japanese of each marked text comes from senjo's one catalogue, and is packed with the data.
let japanese = {};

function _(english, values = {}) {
  const template = address.isEnglish ? english : (japanese[english] ?? english);
  return template.replace(/\{(\w+)\}/g, (placeholder, name) => values[name]);
}

const listed = (texts) => texts.join(address.isEnglish ? ", " : "、");
const sentences = (texts) => texts.filter(Boolean).join(address.isEnglish ? " " : "");
const figure = (number) => number.toLocaleString("en", { maximumFractionDigits: 3 });

// Times are shown in JST, wherever the reader is.
const MINUTE_MS = 60e3;
const inJapan = (time) => new Date(new Date(time).getTime() + 9 * 60 * MINUTE_MS);
const dateOf = (time) => inJapan(time).toISOString().slice(0, 10);
const clock = (time) => inJapan(time).toISOString().slice(11, 16);
const dateAndClock = (time) => `${dateOf(time)} ${clock(time)}`;
const isPast = (time) => Date.now() > Date.parse(time);
const minutesSince = (time) => Math.max(0, Math.floor((Date.now() - Date.parse(time)) / MINUTE_MS));

// The hour and minute, after the date if that is not the page's own.
function when(time) {
  if (dateOf(time) === dateOf(page.asOf)) return clock(time);
  const options = { month: "short", day: "numeric", timeZone: "Asia/Tokyo" };
  return `${new Date(time).toLocaleDateString(address.isEnglish ? "en-GB" : "ja", options)} ${clock(time)}`;
}

function age(time) {
  const minutes = minutesSince(time);
  const hours = Math.floor(minutes / 60);
  if (minutes < 120) return _("{n} min ago", { n: minutes });
  if (hours < 6 && minutes % 60) return _("{hours} h {minutes} min ago", { hours, minutes: minutes % 60 });
  return hours < 48 ? _("{n} h ago", { n: hours }) : _("{n} days ago", { n: Math.floor(hours / 24) });
}

const areaCount = (n) => (n === 1 ? _("1 area") : _("{n} areas", { n: figure(n) }));
const siteCount = (n) => (n === 1 ? _("1 site") : _("{n} sites", { n: figure(n) }));

// The name of each kind of hazard, input, index and criterion, by its key in the data.
const TERMS = {
  rainband: () => _("Rainbands"),
  rain_warning: () => _("Heavy rain"),
  landslide_warning: () => _("Landslide"),
  record_rain: () => _("Record rain"),
  surge_warning: () => _("Storm surge"),
  wind_warning: () => _("Wind"),
  wave_warning: () => _("High waves"),
  snow_warning: () => _("Heavy snow"),
  thunder_advisory: () => _("Thunder"),
  snowmelt_advisory: () => _("Snowmelt"),
  fog_advisory: () => _("Dense fog"),
  dryness_advisory: () => _("Dry air"),
  avalanche_advisory: () => _("Avalanche"),
  cold_advisory: () => _("Low temperature"),
  frost_advisory: () => _("Frost"),
  ice_advisory: () => _("Ice accretion"),
  wet_snow_advisory: () => _("Snow accretion"),
  marine_wind: () => _("Wind at sea"),
  marine_fog: () => _("Fog at sea"),

  rain: () => _("Analysed rain"),
  regular_rain: () => _("Analysed rain (half-hourly)"),
  radar: () => _("Radar totals"),
  own_rain: () => _("Your own rain"),
  open_rain: () => _("Analysed rain (public data)"),
  rain_forecast: () => _("Forecast rain"),
  regular_rain_forecast: () => _("Forecast rain (half-hourly)"),
  open_rain_forecast: () => _("Forecast rain (public data)"),
  soil: () => _("Soil water index"),
  soil_forecast: () => _("Soil water index forecast"),
  inundation_risk: () => _("Inundation risk"),
  flood_risk: () => _("Flood risk"),
  combined_risk: () => _("Flood and inundation risk"),
  landslide_risk: () => _("Landslide risk"),
  landslide_risk_forecast: () => _("Landslide risk forecast"),
  surface: () => _("Surface water index"),
  surface_nowcast: () => _("Surface water index, 1-hour forecast"),
  surface_forecast: () => _("Surface water index, 6-hour forecast"),
  regular_surface_forecast: () => _("Surface water index, 6-hour forecast (half-hourly)"),
  basin: () => _("Basin runoff index"),
  basin_nowcast: () => _("Basin runoff index, 1-hour forecast"),
  basin_forecast: () => _("Basin runoff index, 6-hour forecast"),
  snow_depth: () => _("Snow depth"),
  snow_depth_forecast: () => _("Snow depth forecast"),
  snowfall: () => _("Snowfall"),
  snowfall_forecast: () => _("Snowfall forecast"),
  weather: () => _("Weather tables"),
  table: () => _("Weather tables"),
  amedas: () => _("AMeDAS"),
  grid: () => _("Snow grids"),
  gauge: () => _("Rain gauge"),

  rain_10min: () => _("10-minute rain"),
  continuous_rain: () => _("Continuous rain"),
  soil_index: () => _("Soil water index"),
  wind: () => _("Wind speed"),
  wave: () => _("Wave height"),
  tide: () => _("Tide level"),
  water_level: () => _("Water level"),
  visibility: () => _("Visibility"),
  snowfall_6h: () => _("6-hour snowfall"),
  snowfall_12h: () => _("12-hour snowfall"),
  snowfall_24h: () => _("24-hour snowfall"),
  snow_extent: () => _("Extent of 50-year snow"),
  temperature: () => _("Temperature"),
  daily_min_temperature: () => _("Daily minimum temperature"),
  daily_mean_temperature: () => _("Daily mean temperature"),
  coldest_anomaly: () => _("Temperature against normal"),
  humidity: () => _("Humidity"),
  effective_humidity: () => _("Effective humidity"),
  thunder: () => _("Thunder"),
  snowmelt: () => _("Snowmelt"),
  typhoon: () => _("Typhoon"),
  strong_low: () => _("Strong low"),
  typhoon_pressure_hpa: () => _("Typhoon's central pressure"),
  typhoon_wind_ms: () => _("Typhoon's highest wind"),

  rain_mm: () => _("3-hour rain"),
  area_km2: () => _("Area of the band"),
  axis_ratio: () => _("Length ÷ width"),
  peak_mm: () => _("Highest 3-hour rain"),
  risk: () => _("Risk map (Kikikuru)"),
  soil_ratio: () => _("Soil water against its threshold"),
  valid_times: () => _("Times that meet all criteria"),
  times_ahead: () => _("Of those, still ahead"),
  together: () => _("Cells together"),
  heavy_rain_mm: () => _("Forecast hourly rain"),
};

// A user's own criteria may name an element that is not listed.
const term = (key) => (Object.hasOwn(TERMS, key) ? TERMS[key]() : key.replaceAll("_", " "));

// The families to which JMA gives an alert level, and its codes for wind that comes with snow.
const NUMBERED_FAMILIES = ["rain_warning", "landslide_warning", "surge_warning"];
const SNOWSTORM_CODES = ["13", "02", "32"];
const isMarine = (family) => ["marine_wind", "marine_fog"].includes(family);

// In Japanese a warning has JMA's own name, which comes with the data. The English is ours.
function warningName({ family, level, name, code }) {
  if (family === "record_rain") return term(family);
  if (!address.isEnglish) return name ?? _("Level {level} {label}", { level, label: term(family) });
  if (family === "marine_wind") return `${{ 2: "Near gale", 3: "Gale", 4: "Storm", 5: "Typhoon" }[level]} warning at sea`;
  if (family === "marine_fog") return "Fog warning at sea";
  const hazard = family === "wind_warning" && SNOWSTORM_CODES.includes(code) ? "Snowstorm" : term(family);
  const grade = { 2: "advisory", 3: "warning", 4: "urgent warning", 5: "emergency warning" }[level];
  return NUMBERED_FAMILIES.includes(family) ? `Level ${level} ${hazard.toLowerCase()} ${grade}` : `${hazard} ${grade}`;
}

const rainbandName = (status) => (status === "occurring" ? _("Rainband occurring") : _("Rainband forecast"));
const STATUS_OF_KIND = { rainband_occurrence: "occurring", rainband_forecast: "forecast" };

function whyUnknown({ reason, inputs }) {
  const names = inputs.length ? listed(inputs.map(term)) : _("Input data");
  return {
    no_recent_cycle: _("There is no recent judgement."),
    no_input: _("Not received: {inputs}.", { inputs: names }),
    awaited: _("Waiting for: {inputs}.", { inputs: names }),
    hole: _("Values are missing in: {inputs}.", { inputs: names }),
    outside_feed: _("The data does not cover the area."),
    no_criteria: _("No thresholds have been given."),
    withdrawn: _("An operator has withdrawn the bulletin."),
  }[reason];
}
