#include <exception>
#include <iostream>
#include <map>
#include <new>
#include <optional>

#include "arguments/arguments.hpp"
#include "commands/commands.hpp"
#include "failure.hpp"
#include "output/csv.hpp"
#include "output/destination.hpp"
#include "output/json.hpp"
#include "output/summary.hpp"
#include "ranks/ranks.hpp"
#include "report/report.hpp"

namespace cli {
namespace {

Result compute(const Options& options) {
  const std::vector<std::string> inputs = options.inputs();
  if (rank_count() > 1 && is_among("-", inputs))
    throw Refusal("every rank reads the files itself, so none can be standard input");
  const std::map<std::string, Result (*)(Options)> commands{
      {"estimate", estimate}, {"study", study}, {"direct", direct}};
  return commands.at(options.command)(options);
}

void run(Options options) {
  if (!is_first_rank()) {
    options.quiet = true;
    compute(options);
    return;
  }
  const Destination output("--output", options.output, options.inputs());
  const Destination report("--report", options.report, options.inputs());
  if (!options.report.empty() && report.path() == output.path())
    throw Refusal("--report needs a file of its own, which is not that of the output");
  Result result = compute(options);
  result.warnings.insert(result.warnings.begin(), options.reading.notes->begin(),
                         options.reading.notes->end());
  if (!options.report.empty()) report.write(to_report(result, options));
  output.write(options.format == "json" ? to_json(result) : to_csv(result));
  if (!options.quiet) std::cerr << to_summary(result);
}

int run_command_line(int count, char** arguments, std::string& failure) {
  std::optional<Options> options;
  try {
    options = parse_arguments(count, arguments);
    if (options) run(*options);
    return 0;
  } catch (const Refusal& refusal) {
    failure = "smallarea: " + std::string(refusal.what()) + '\n';
    // How a file was read may be the cause.
    for (const std::string& note : options ? *options->reading.notes : std::vector<std::string>{})
      failure += "Note: " + note + '\n';
    return 2;
  } catch (const std::bad_alloc&) {
    failure = "smallarea: the machine has run out of memory\n";
  } catch (const std::exception& error) {
    failure = "smallarea: " + std::string(error.what()) + '\n';
  }
  return 1;
}

}  // namespace
}  // namespace cli

int main(int count, char** arguments) {
  return cli::run_on_all_ranks(
      [&](std::string& failure) { return cli::run_command_line(count, arguments, failure); });
}
