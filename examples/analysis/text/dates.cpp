#include "analysis/text/dates.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "analysis/text/letters.hpp"

namespace analysis {

namespace {

/// A cell's numbers, and its shape: Y for four digits, N for one or two, B for a month's name, and
/// any single letter for itself. "Q1 2020" is qNY.
struct DateParts {
  std::string shape;
  std::vector<int> numbers;

  void add_number(std::string_view digits) {
    if (digits.size() > 4 || digits.size() == 3) {
      shape += '?';
      return;
    }
    shape += digits.size() == 4 ? 'Y' : 'N';
    numbers.push_back(std::stoi(std::string(digits)));
  }

  void add_word(std::string_view word) {
    constexpr std::array<std::string_view, 12> months{
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    for (std::size_t k = 0; word.size() >= 3 && k < months.size(); ++k) {
      if (!months[k].starts_with(word)) continue;
      shape += 'B';
      numbers.push_back(static_cast<int>(k) + 1);
      return;
    }
    shape += word.size() == 1 ? word[0] : '?';
  }
};

DateParts date_parts(std::string_view text) {
  DateParts parts;
  const auto take = [&](const char* letters) {
    const std::string_view run = text.substr(0, text.find_first_not_of(letters));
    text.remove_prefix(run.size());
    return run;
  };
  while (!text.empty()) {
    if (const auto digits = take("0123456789"); !digits.empty()) {
      parts.add_number(digits);
    } else if (const auto word = take("abcdefghijklmnopqrstuvwxyz"); !word.empty()) {
      parts.add_word(word);
    } else if (take(" -/.,_").empty()) {
      return {};
    }
  }
  return parts;
}

/// Programs write a date as its midnight.
std::string_view without_midnight(std::string_view text) {
  const std::size_t colon = text.find(':');
  const std::size_t start = text.find_last_of(" t", colon);
  if (colon == std::string_view::npos || start == std::string_view::npos) return text;
  const bool midnight = text.find_first_not_of("0:.+z utc", start) == std::string_view::npos;
  return midnight ? text.substr(0, start) : text;
}

std::optional<Date> date_of(int year, int month, int day) {
  const Date date = std::chrono::year{year} / month / day;
  return month >= 1 && month <= 12 && date.ok() ? std::optional{date} : std::nullopt;
}

/// The Monday of a week of ISO 8601, whose first week holds 4 January.
std::optional<Date> monday_of(int year, int week) {
  const std::chrono::sys_days fourth = std::chrono::year{year} / 1 / 4;
  const auto monday = fourth - (std::chrono::weekday{fourth} - std::chrono::Monday);
  if (week < 1 || week > 53) return std::nullopt;
  return Date{monday + std::chrono::days{7 * (week - 1)}};
}

std::optional<Date> plain_date(const DateParts& parts) {
  const std::vector<int>& n = parts.numbers;
  const auto is = [&](const auto&... shapes) { return ((parts.shape == shapes) || ...); };
  if (is("YNN", "YBN", "YmNdN")) return date_of(n[0], n[1], n[2]);
  if (is("NBY")) return date_of(n[2], n[1], n[0]);
  if (is("BNY")) return date_of(n[2], n[0], n[1]);
  if (is("YN", "YB", "YmN")) return date_of(n[0], n[1], 1);
  if (is("NY", "BY")) return date_of(n[1], n[0], 1);
  if (is("YqN")) return date_of(n[0], 3 * n[1] - 2, 1);
  if (is("qNY", "NqY")) return date_of(n[1], 3 * n[0] - 2, 1);
  if (is("YhN", "YsN")) return date_of(n[0], 6 * n[1] - 5, 1);
  if (is("hNY", "sNY")) return date_of(n[1], 6 * n[0] - 5, 1);
  if (is("YwN")) return monday_of(n[0], n[1]);
  return std::nullopt;
}

}  // namespace

WrittenDate read_date(std::string_view cell) {
  if (cell.size() > 60) return {};
  const std::string text = fold(cell);
  const DateParts parts = date_parts(without_midnight(text));
  const std::vector<int>& n = parts.numbers;
  // 2020.1 may be a month, a quarter or a tenth of a year.
  if (parts.shape.size() == 2 && parts.shape.find('B') == std::string::npos &&
      text.find_first_of(".,") != std::string::npos)
    return {};
  if (parts.shape == "NNY") {
    const bool dotted = text.find('.') < 3;  // Nobody puts the month first with points.
    return {date_of(n[2], n[1], n[0]), dotted ? std::nullopt : date_of(n[2], n[0], n[1])};
  }
  const auto date = plain_date(parts);
  return {date, date};
}

std::string iso_text(const Date& date) {
  const auto padded = [](const std::string& digits, std::size_t width) {
    return std::string(width - std::min(width, digits.size()), '0') + digits;
  };
  return padded(std::to_string(int{date.year()}), 4) + '-' +
         padded(std::to_string(unsigned{date.month()}), 2) + '-' +
         padded(std::to_string(unsigned{date.day()}), 2);
}

Steps count_steps(const std::vector<Date>& dates) {
  const Date first = std::ranges::min(dates);
  const auto latest_day = std::ranges::max(dates, {}, &Date::day).day();
  // A month that is too short for the common day has its last one.
  const bool by_months = std::ranges::all_of(dates, [&](const Date& date) {
    return date.day() == latest_day ||
           date.day() == (date.year() / date.month() / std::chrono::last).day();
  });
  std::vector<long> distances;
  long common = by_months ? 12 : 7;
  for (const Date& date : dates) {
    distances.push_back(by_months
                            ? (date.year() / date.month() - first.year() / first.month()).count()
                            : (std::chrono::sys_days{date} - std::chrono::sys_days{first}).count());
    common = std::gcd(common, distances.back());
  }
  if (common == 2 || common == 4) common = 1;
  Steps steps{by_months ? "months" : "days"};
  for (const auto& [size, unit] :
       {std::pair{12, "years"}, {7, "weeks"}, {6, "half-years"}, {3, "quarters"}}) {
    if (common == size) steps.unit = unit;
  }
  for (const long distance : distances)
    steps.counts.push_back(static_cast<double>(distance) / static_cast<double>(common));
  return steps;
}

}  // namespace analysis
