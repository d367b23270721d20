#include "arguments/arguments.hpp"

#include <algorithm>
#include <cctype>
#include <string_view>

#include <CLI/CLI.hpp>

#include <smallarea/version.hpp>

#include "arguments/declarations.hpp"
#include "failure.hpp"

namespace cli {

namespace {

std::string command_line(int count, const char* const* arguments) {
  std::string line = "smallarea";
  for (const std::string& word : std::vector<std::string>(arguments + 1, arguments + count)) {
    const bool plain =
        !word.empty() && std::all_of(word.begin(), word.end(), [](unsigned char letter) {
          return std::isalnum(letter) != 0 ||
                 std::string_view("-_.,/=:").find(static_cast<char>(letter)) !=
                     std::string_view::npos;
        });
    line += plain ? " " : " '";
    for (const char letter : word)
      line += letter == '\'' ? std::string(R"('\'')") : std::string(1, letter);
    line += plain ? "" : "'";
  }
  return line;
}

/// Those that the options name, and those that stand in for an option that is not given.
std::vector<std::string> named_columns(const Options& o) {
  const auto or_else = [](const std::string& name, const char* usual) {
    return name.empty() ? usual : name;
  };
  std::vector<std::string> names{or_else(o.area, "area"),
                                 or_else(o.response, "direct"),
                                 or_else(o.variance, "variance"),
                                 o.se,
                                 o.margin,
                                 o.trials,
                                 o.exposure,
                                 o.period,
                                 o.areas_id,
                                 o.population_size,
                                 o.weights,
                                 o.strata,
                                 o.clusters};
  for (const auto* list : {&o.covariates, &o.factors, &o.slopes})
    names.insert(names.end(), list->begin(), list->end());
  return names;
}

}  // namespace

std::optional<Options> parse_arguments(int count, const char* const* arguments) {
  Options options;
  CLI::App app("Small area estimates with their mean squared prediction errors.", "smallarea");
  app.set_version_flag("--version", "smallarea " SMALLAREA_VERSION);
  app.require_subcommand(1);

  for (const auto& [name, purpose] :
       {std::pair{"estimate", "Predict each area, and estimate its MSPE."},
        std::pair{"study", "Find out by simulation which engine can be trusted on this design."},
        std::pair{"direct",
                  "Compute direct estimates and their design variances from survey records."}}) {
    CLI::App& command = *app.add_subcommand(name, purpose);
    command
        .add_option("FILE", options.file,
                    "A table as text or from Stata, SPSS or SAS, or - for standard input.")
        ->required()
        ->type_name("");
    declare_options(command, options);
  }

  try {
    app.parse(count, arguments);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    const auto commands = app.get_subcommands();
    const std::string command = commands.empty() ? "" : commands.front()->get_name() + " ";
    throw Refusal(std::string(error.what()) + "\nSee: smallarea " + command + "--help");
  }
  options.command = app.get_subcommands().front()->get_name();
  for (const CLI::Option* option : app.get_subcommands().front()->parse_order())
    options.given.push_back(option->get_name());
  options.command_line = command_line(count, arguments);
  options.reading.columns = named_columns(options);
  const std::vector<std::string> inputs = options.inputs();
  if (std::count(inputs.begin(), inputs.end(), "-") > 1)
    throw Refusal("only one file can be standard input");
  return options;
}

}  // namespace cli
