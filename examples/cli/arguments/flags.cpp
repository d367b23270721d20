#include "arguments/flags.hpp"

#include <algorithm>
#include <charconv>

#include <CLI/CLI.hpp>

#include "analysis/request/options.hpp"
#include "arguments/wording.hpp"
#include "names.hpp"

namespace cli {

namespace {

using analysis::Option;
using analysis::Request;

/// Adds the flag of one option, by the type of its member.
struct AddFlag {
  CLI::App* app;
  const Option* option;
  Arguments* arguments;
  std::string flag = flag_of(option->name);
  std::string help = FlagWording{}.spell(option->help);

  void operator()(bool Request::* member) const {
    app->add_flag(flag, arguments->request.*member, help);
  }

  void operator()(std::string Request::* member) const {
    const auto read = [target = &(arguments->request.*member), name = flag,
                       choices = option->choices](const std::string& text) {
      // In a request, no text is no option.
      if (text.empty() && !choices.empty())
        throw Refusal(name + " cannot be ''. Choose from: " + analysis::join(choices));
      *target = text;
    };
    CLI::Option* const added =
        app->add_option_function<std::string>(flag, read, help)->type_name("NAME");
    if (option->kind == Option::Kind::column) added->type_name("COLUMN");
    if (option->kind == Option::Kind::prefix) added->type_name("PREFIX");
    if (!option->alone.empty()) added->expected(0, 1)->default_str(option->alone);
  }

  template <class Item>
  void operator()(std::vector<Item> Request::* member) const {
    app->add_option(flag, arguments->request.*member, help)
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name("A,B");
  }

  void operator()(std::optional<double> Request::* member) const {
    const auto read = [target = &(arguments->request.*member)](double value) { *target = value; };
    app->add_option_function<double>(flag, read, help)
        ->type_name(option->kind == Option::Kind::level ? "LEVEL" : "NUMBER");
  }

  /// CLI11's own conversion would read 010 as octal, and wrap a negative seed around.
  template <std::integral Integer>
  void operator()(std::optional<Integer> Request::* member) const {
    const auto read = [target = &(arguments->request.*member),
                       declared = option](const std::string& text) {
      const char* const end = text.data() + text.size();
      const auto [stop, error] = std::from_chars(text.data(), end, target->emplace());
      if (error != std::errc{} || stop != end) throw declared->out_of_range(text);
    };
    app->add_option_function<std::string>(flag, read, help)->type_name("N");
  }

  void operator()(std::shared_ptr<const analysis::Table> Request::* member) const {
    const auto read = [into = arguments, name = option->name, member](const std::string& path) {
      if (path.empty() && member != &Request::data) return;
      into->request.*member = std::make_shared<const analysis::Table>();
      into->inputs.insert(member == &Request::data ? into->inputs.begin() : into->inputs.end(),
                          {name, member, path});
    };
    app->add_option_function<std::string>(flag, read, help)->type_name("FILE");
  }
};

void add_choice(CLI::App& app, const std::string& name, std::string& target,
                const std::vector<std::string>& choices, const std::string& help) {
  const auto read = [&target, name, choices](const std::string& text) {
    if (!is_among(text, choices))
      throw Refusal(name + " cannot be " + quote(text) +
                    ". Choose from: " + analysis::join(choices));
    target = text;
  };
  app.add_option_function<std::string>(name, read, help + "\nOne of: " + analysis::join(choices))
      ->type_name("NAME");
}

}  // namespace

void declare_flags(CLI::App& app, const analysis::Command& command, Arguments& arguments) {
  static const Option data{"data", &Request::data,
                           "A table as text or from Stata, SPSS or SAS, or - for standard input."};
  AddFlag{&app, &data, &arguments, "FILE"}(&Request::data);
  app.get_option("FILE")->required()->type_name("");
  for (const Option& option : analysis::options_of(command.name)) {
    app.option_defaults()->group(option.group);
    std::visit(AddFlag{&app, &option, &arguments}, option.member);
  }

  // These continue the last group, which is about reading.
  app.add_option("--encoding", arguments.reading.encoding,
                 "Of a file that does not state its own. Default: UTF-8, else Windows-1252.")
      ->type_name("NAME");
  add_choice(app, "--separator", arguments.reading.separator,
             {"comma", "semicolon", "tab", "bar", "spaces"}, "Between the cells.");

  app.option_defaults()->group("Output");
  if (command.fits_model) {
    app.add_option("--report", arguments.report, "Also write a report: one HTML page with plots.")
        ->type_name("FILE");
  }
  app.add_option("-o,--output", arguments.output, "Write here, not to standard output.")
      ->type_name("FILE");
  add_choice(app, "--format", arguments.format, {"csv", "json", "table"},
             "JSON holds the summary too, and table is rounded for reading. Default csv.");
  app.add_flag("-q,--quiet", arguments.quiet, "Print no summary, no warnings and no progress bar.");
}

}  // namespace cli
