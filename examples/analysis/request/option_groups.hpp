#pragma once

#include <utility>
#include <vector>

#include "analysis/request/options.hpp"

/// The rows of the table of options, in the groups that the commands are made of.
namespace analysis::option_groups {

using Kind = Option::Kind;
using Group = std::vector<Option>;

#define SMALLAREA_OPTION(name) #name, &Request::name

inline Option column(const char* name, Option::Member member, Message help,
                     const char* usual = "") {
  return {name, member, std::move(help), Kind::column, {}, "", "", usual};
}

inline Option choice(const char* name, Option::Member member, Message help,
                     std::vector<std::string> choices, const char* preset = "") {
  return {name, member, std::move(help), Kind::plain, std::move(choices), preset};
}

inline Option count(const char* name, Option::Member member, Message help, std::int64_t least) {
  Option made{name, member, std::move(help)};
  made.least = least;
  return made;
}

inline Option with(Option made, std::string Option::* member, const char* value) {
  made.*member = value;
  return made;
}

/// Its name is a keyword, so its member has another.
inline Option case_option() {
  return {"case", &Request::case_value, "The response is 1 where it has this value, and else 0."};
}

// model_options.cpp
Group covariate_options();
Group data_options();
Group population_options();
Group unit_options();
Group census_options();
Group model_options();
Group noisy_input_options();
Group map_options();
Group publishing_options();

// survey_options.cpp
Group record_options();
Group statistic_options();
Group replication_options();
Group smoothing_options();
Group survey_record_options();
Group survey_area_options();
Group survey_model_options();
Group survey_replication_options();

// engine_options.cpp
Group run_options();
Group engine_options(bool study);
Group interval_options();
Group study_options();
Group reading_options();
Group diagnostic_options();

}  // namespace analysis::option_groups
