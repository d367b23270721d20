#include "arguments/arguments.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <string_view>

#include <CLI/CLI.hpp>

#include <smallarea/version.hpp>

#include "analysis/request/options.hpp"
#include "arguments/flags.hpp"
#include "arguments/wording.hpp"
#include "names.hpp"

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

/// The words after the program's name, last first, as CLI11 takes them. A flag whose value may be
/// left out gets its usual one if a file follows it.
std::vector<std::string> words_to_parse(int count, const char* const* arguments) {
  std::vector<std::string> words(arguments + 1, arguments + count);
  const auto is_file = [](const std::string& word) {
    std::error_code ignored;
    return word == "-" || word.find_first_of("./") != std::string::npos ||
           std::filesystem::exists(word, ignored);
  };
  for (const analysis::Command& command : analysis::commands()) {
    for (const analysis::Option& option : analysis::options_of(command.name)) {
      for (std::size_t k = 1; !option.alone.empty() && k + 1 < words.size(); ++k) {
        if (words[0] == command.name && words[k] == flag_of(option.name) &&
            !is_among(words[k + 1], option.choices) && is_file(words[k + 1]))
          words[k] += '=' + option.alone;
      }
    }
  }
  std::ranges::reverse(words);
  return words;
}

}  // namespace

std::vector<std::string> Arguments::paths() const {
  std::vector<std::string> all(inputs.size());
  std::ranges::transform(inputs, all.begin(), &Input::path);
  return all;
}

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
  Arguments arguments;
  CLI::App app("Small area estimates with their mean squared prediction errors.", "smallarea");
  app.set_version_flag("--version", "smallarea " SMALLAREA_VERSION);
  app.require_subcommand(1);

  for (const analysis::Command& command : analysis::commands())
    declare_flags(*app.add_subcommand(command.name, command.purpose), command, arguments);

  try {
    app.parse(words_to_parse(count, words));
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    const auto commands = app.get_subcommands();
    const std::string command = commands.empty() ? "" : commands.front()->get_name() + " ";
    throw Refusal(std::string(error.what()) + "\nSee: smallarea " + command + "--help");
  }
  arguments.command = app.get_subcommands().front()->get_name();
  arguments.command_line = command_line(count, words);
  arguments.reading.columns = analysis::named_columns(arguments.command, arguments.request);
  if (std::ranges::count(arguments.paths(), "-") > 1)
    throw Refusal("only one file can be standard input");
  return arguments;
}

}  // namespace cli
