#include "matlab.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>

#include "layercheck/internal/process.hpp"

namespace layercheck::detail {
namespace {

// Plotting calls do nothing. The first kind returns a handle, on which any property may be set, and
// the second limits or a position.
constexpr const char* drawing_functions =
    "annotation axes box cla clc clf close colorbar contour contourf drawnow exportgraphics ezplot "
    "figure fplot gca gcf grid hold imagesc keyboard legend line loglog mesh pause plot plot3 "
    "print saveas savefig scatter semilogx semilogy sgtitle shg spy stairs stem subplot surf text "
    "title xlabel ylabel zlabel";
constexpr const char* asking_functions = "axis colormap view xlim xticks ylim yticks";

void shadow(WorkerPlan& plan, const char* names, const std::string& body) {
  for (const std::string& name : split(names, ' '))
    plan.files["silent/" + name + ".m"] =
        fmt::format("function varargout = {}(varargin)\n{}\nend\n", name, body);
}

}  // namespace

void add_matlab_script(WorkerPlan& plan, const Typed& script,
                       const std::vector<std::string>& inputs) {
  const std::filesystem::path file = plan.files.at("file");
  std::string text = with_inputs(script, inputs);
  for (const char* own : {"mfilename('fullpath')", "mfilename(\"fullpath\")"})
    boost::replace_all(text, own, "layercheck_setting('fullpath')");
  for (const char* own : {"which(mfilename)", "which(mfilename())"})
    boost::replace_all(text, own, "layercheck_setting('file')");
  plan.files["script/layercheck_script.m"] = text;
  plan.files["fullpath"] = (file.parent_path() / file.stem()).string();
  if (const auto helpers = file.parent_path() / "private"; std::filesystem::is_directory(helpers))
    plan.links["script/private"] = helpers;
  shadow(plan, "exit quit",
         "if nargin == 0 || isequal(varargin{1}, 0) || ischar(varargin{1})\n"
         "error('layercheck:exit', 'the script has ended');\nend\n"
         "error('the script exits with status %d', varargin{1});");
}

void start_in_matlab(WorkerPlan& plan, const std::string& interpreter) {
  shadow(plan, "mlock", "");  // which would keep persistent variables from being cleared
  shadow(plan, drawing_functions, "varargout = cell(1, nargout);\nvarargout(:) = {struct()};");
  const std::string limits = "varargout = cell(1, nargout);\nvarargout(:) = {[0, 1, 0, 1]};";
  shadow(plan, asking_functions, limits);
  // The root object is no plot, and programs keep data in it.
  for (const char* name : {"get", "set"})
    shadow(plan, name,
           fmt::format("{}\nif nargin > 1 && isequal(varargin{{1}}, 0)\ntry\n"
                       "[varargout{{1:nargout}}] = builtin('{}', varargin{{:}});\ncatch\nend\nend",
                       limits, name));
  const std::string program = !interpreter.empty()   ? interpreter
                              : is_on_path("matlab") ? "matlab"
                                                     : "octave-cli";
  const std::string start = "addpath(getenv('LAYERCHECK_WORKER')); layercheck_worker";
  const bool octave =
      lower_case(std::filesystem::path(program).filename().string()).find("octave") !=
      std::string::npos;
  plan.words =
      octave ? std::vector<std::string>{program, "--quiet", "--no-history", "--eval",
                                        "warning('off', 'Octave:shadowed-function'); " + start}
             : std::vector<std::string>{program, "-batch", start};
}

}  // namespace layercheck::detail
