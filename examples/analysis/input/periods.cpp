#include "analysis/input/periods.hpp"

#include <algorithm>
#include <cmath>

namespace analysis {

namespace {

constexpr const char* period_forms =
    "Number the periods so that each is one more than the one before, or write them all as dates, "
    "months or quarters: 2020-03-31, 2020-03 or 2020-Q1.";

Steps numbered_periods(const Field& field, const Task& task) {
  const std::vector<double> periods = field.complete_numbers("Every row needs its period.");
  Faults faults;
  for (std::size_t row = 0; row < periods.size(); ++row) {
    if (periods[row] != std::floor(periods[row]) || std::abs(periods[row]) > 1e9)
      faults.add(field.describe(row));
  }
  faults.refuse(field.title() + " must hold whole numbers", period_forms);
  const auto like_date = [](double value) {
    return (value > 19000 && value < 21000 && std::fmod(value, 10) <= 4) ||
           (value > 190000 && value < 210000) || (value > 19000000 && value < 21000000);
  };
  if (std::ranges::all_of(periods, like_date)) {
    task.notes.add(field.title() +
                   " was read as plain numbers, so that 202101 comes 89 periods after 202012. "
                   "Write dates, months and quarters as 2020-12-31, 2020-12 and 2020-Q4.");
  }
  return {"", periods};
}

/// 2019-20 and 2011/12 name a year that runs into the next, if every cell is of that kind.
std::optional<Steps> split_years(const Field& field) {
  Steps steps{"years"};
  for (std::size_t row = 0; row < field.size(); ++row) {
    const std::string cell(field.cell(row));
    if (cell.size() < 7 || cell.find_first_not_of("0123456789") != 4) return std::nullopt;
    const int year = std::stoi(cell.substr(0, 4));
    const std::string next = std::to_string(year + 1);
    const std::string rest = cell.substr(5);
    if ((cell[4] != '-' && cell[4] != '/') || !next.ends_with(rest)) return std::nullopt;
    steps.counts.push_back(year);
  }
  return steps;
}

}  // namespace

Steps read_periods(const Field& field, const Task& task) {
  field.require_present("Every row needs its period.");
  if (auto years = split_years(field)) return *std::move(years);
  std::vector<Date> day_first;
  std::vector<Date> month_first;
  std::optional<std::size_t> both_ways;
  Faults faults;
  for (std::size_t row = 0; row < field.size(); ++row) {
    const WrittenDate date = read_date(field.date(row));
    if (date.day_first) day_first.push_back(*date.day_first);
    if (date.month_first) month_first.push_back(*date.month_first);
    if (!date.day_first && !date.month_first) faults.add(field.describe(row));
    if (date.day_first != date.month_first && !both_ways) both_ways = row;
  }
  const std::string_view first = field.date(0);
  if (day_first.empty() && month_first.empty() && is_numeral(first))
    return numbered_periods(field, task);
  faults.refuse(field.title() + " must hold whole numbers, or else dates", period_forms);
  const bool by_day = day_first.size() == field.size();
  const bool by_month = month_first.size() == field.size();
  if (by_day == by_month &&
      (!by_day || count_steps(day_first).counts != count_steps(month_first).counts)) {
    throw Refusal(field.title() + " does not show whether the day or the month comes first:\n  " +
                  field.describe(both_ways.value_or(0)) + "\nWrite the dates as 2020-03-31.");
  }
  if (!by_day) return count_steps(month_first);
  Steps steps = count_steps(day_first);
  if (by_month && steps.unit != count_steps(month_first).unit) steps.unit = "equal steps";
  return steps;
}

}  // namespace analysis
