#include "files/calendars.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "analysis/text/dates.hpp"
#include "names.hpp"

namespace cli {

namespace {

/// In lower case, and without its width.
std::string format_name(std::string_view format) {
  const std::string name = fold(format);
  return name.substr(0, name.find_last_not_of("0123456789.") + 1);
}

}  // namespace

std::string Calendar::text(double value) const {
  namespace chrono = std::chrono;
  if (std::isnan(value)) return "";
  if (unit >= Unit::month) {
    double months = unit == Unit::month ? value : 3 * value;
    if (unit == Unit::half_year) months *= 2;
    if (std::abs(months) > 2e4 || value != std::floor(value)) return analysis::digits_of(value);
    return analysis::iso_text(chrono::year{1960} / 1 / 1 +
                              chrono::months{static_cast<int>(months)});
  }
  double seconds = unit == Unit::millisecond ? value / 1000 : value;
  if (unit == Unit::day) seconds *= 86400;
  const double days = std::floor(seconds / 86400);
  if (std::abs(days) > 5e5) return analysis::digits_of(value);
  const chrono::sys_days origin =
      from_1582 ? chrono::year{1582} / 10 / 14 : chrono::year{1960} / 1 / 1;
  const std::string date = analysis::iso_text(origin + chrono::days{static_cast<int>(days)});
  // Stata's %tC counts leap seconds, which add up to less than a minute.
  const double rest = seconds - 86400 * days;
  return rest < 60 ? date : date + " + " + analysis::digits_of(rest) + " s";
}

std::optional<Calendar> stata_calendar(std::string_view format) {
  using enum Calendar::Unit;
  format.remove_prefix(std::min(format.size(), format.find_first_not_of("%-")));
  if (format.starts_with('d') || format.starts_with("td")) return Calendar{day};
  if (format.starts_with("tc") || format.starts_with("tC")) return Calendar{millisecond};
  if (format.starts_with("tm")) return Calendar{month};
  if (format.starts_with("tq")) return Calendar{quarter};
  if (format.starts_with("th")) return Calendar{half_year};
  return std::nullopt;
}

std::optional<Calendar> spss_calendar(std::string_view format) {
  if (!is_among(format_name(format), {"date", "adate", "edate", "jdate", "sdate", "qyr", "moyr",
                                      "wkyr", "datetime", "ymdhms"}))
    return std::nullopt;
  return Calendar{Calendar::Unit::second, true};
}

std::optional<Calendar> sas_calendar(std::string_view format) {
  const std::string name = format_name(format);
  const auto starts = [&](const auto&... words) { return (name.starts_with(words) || ...); };
  if (starts("datetime", "dateampm", "dtdate", "dtmonyy", "dtyear", "dtyyqc", "e8601dt", "e8601dn",
             "b8601dt", "b8601dn", "is8601dt", "nldatm"))
    return Calendar{Calendar::Unit::second};
  if (name == "date" || name == "year" ||
      starts("ddmmyy", "mmddyy", "yymm", "mmyy", "monyy", "yymon", "yyq", "e8601da", "b8601da",
             "is8601da", "weekdat", "worddat", "julian", "nldate"))
    return Calendar{Calendar::Unit::day};
  return std::nullopt;
}

}  // namespace cli
