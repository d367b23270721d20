#pragma once

// The kinds of value that an option takes, each with its check and its help.

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <CLI/CLI.hpp>

#include "failure.hpp"

namespace cli {

/// CLI11's own conversion would read 010 as octal, and wrap a negative seed around.
template <class Target, class Integer>
CLI::Option* add_whole(CLI::App& app, const std::string& name, Target& target, Integer least,
                       Integer most, const std::string& help) {
  const auto read = [&target, name, least, most](const std::string& text) {
    Integer value{};
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc{} || stop != end || value < least || value > most) {
      throw Refusal(name + " must be a whole number from " + std::to_string(least) + " to " +
                    std::to_string(most) + ", not " + quote(text));
    }
    target = value;
  };
  return app.add_option_function<std::string>(name, read, help)->type_name("N");
}

inline CLI::Option* add_count(CLI::App& app, const std::string& name,
                              std::optional<std::int64_t>& target, std::int64_t least,
                              const std::string& help) {
  return add_whole(app, name, target, least, std::int64_t{1'000'000'000}, help);
}

inline CLI::Option* add_choice(CLI::App& app, const std::string& name, std::string& target,
                               const std::vector<std::string>& choices, const std::string& help) {
  const auto read = [&target, name, choices](const std::string& text) {
    if (std::find(choices.begin(), choices.end(), text) == choices.end()) {
      throw Refusal(name + " cannot be " + quote(text) + ". Choose from: " + join(choices));
    }
    target = text;
  };
  const std::string preset = target.empty() ? "" : " Default " + target + ".";
  return app
      .add_option_function<std::string>(name, read, help + preset + "\nOne of: " + join(choices))
      ->type_name("NAME");
}

inline CLI::Option* add_level(CLI::App& app, const std::string& name, double& target,
                              const std::string& help) {
  const auto read = [&target, name](double value) {
    if (std::isnan(value) || value <= 0 || value >= 1)
      throw Refusal(name + " must lie between 0 and 1, as 0.95 does");
    target = value;
  };
  return app.add_option_function<double>(name, read, help + " Default 0.95.")->type_name("LEVEL");
}

inline CLI::Option* add_column(CLI::App& app, const std::string& name, std::string& target,
                               const std::string& help) {
  return app.add_option(name, target, help)->type_name("COLUMN");
}

inline void add_number(CLI::App& app, const std::string& name, std::optional<double>& target,
                       const std::string& help) {
  app.add_option_function<double>(name, [&target](double value) { target = value; }, help);
}

template <class Item>
CLI::Option* add_list(CLI::App& app, const std::string& name, std::vector<Item>& target,
                      const std::string& help) {
  return app.add_option(name, target, help)
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("A,B");
}

}  // namespace cli
