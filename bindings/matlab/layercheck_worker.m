function layercheck_worker()
% Serves calls of a user's function or script. bindings/README.md describes the protocol.
% The solver may close every file, so none stays open across a call. Paths are joined by hand, since
% in Octave fullfile takes as long as a small solve.
folder = [getenv('LAYERCHECK_WORKER') '/'];
home = fileparts(layercheck_setting('file'));
name = layercheck_setting('function');
count = str2double(layercheck_setting('count'));
list = @dir;  % before a file of the user's can take that name
if hides(pwd(), home, list)
  addpath(pwd(), '-end');
  cd(home);
end
start = pwd();
layercheck_silence(folder);
addpath([folder 'script'], home);
searched = '';
remembers = false;
while wait_for_request(folder)
  try
    if isempty(name)
      run_script();
      [kind, names, results] = kept_variables();
    else
      [results, count] = run_function(name, count);
      [kind, names, results] = chosen(results);
    end
    if ~isempty(kind)
      put([folder kind], sprintf('%s\n', names{:}), 'uchar');
    end
    put([folder 'result'], encode(results), 'double');
  catch failure
    put([folder 'error'], explain(failure, folder), 'uchar');
  end
  % Nothing of one call may reach the next. The slower remedies are for code that needs them.
  mark = fopen([folder 'changed'], 'r');
  if mark >= 0
    put([folder 'replies'], '!', 'uchar');  % only a new interpreter is rid of that
    return
  end
  put([folder 'replies'], '.', 'uchar');
  reach = [home pathsep() pwd() pathsep() path()];
  if ~strcmp(reach, searched)
    remembers = remembers || any_is_persistent(reach, folder, list);
    searched = reach;
  end
  if remembers
    clear('functions');
  end
  clear_variables();
  if ~strcmp(pwd(), start)
    cd(start);
  end
end
end

function found = hides(working, home, list)
% Whether the working folder, which is searched before the path, has another file by one of home's names.
found = false;
if strcmp(working, home)
  return
end
for pattern = {'/*.m', '/+*/*.m', '/@*/*.m'}
  files = list([home pattern{1}]);
  for k = 1:numel(files)
    own = [files(k).folder '/' files(k).name];
    parts = regexp(own, '/', 'split');
    other = [working sprintf('/%s', parts{end - sum(pattern{1} == '/') + 1:end})];
    found = found || (exist(other, 'file') == 2 && ~strcmp(fileread(own), fileread(other)));
  end
end
end

function clear_variables()
% In a workspace of its own: Octave also clears a local variable that has a global's name.
clear('global');
evalin('base', 'clear(''-regexp'', ''.'')');
end

function found = any_is_persistent(reach, ours, list)
% Of the files in reach, but ours and the interpreter's. The first two folders are the user's, and
% the path names them again.
folders = regexp(reach, pathsep(), 'split');
system = [matlabroot() '/'];
skipped = strncmp(folders, system, numel(system)) | strncmp(folders, ours, numel(ours) - 1);
skipped = skipped | strcmp(folders, '.') | strcmp(folders, folders{1}) | strcmp(folders, folders{2});
skipped(1:2) = [false, strcmp(folders{1}, folders{2})];
found = false;
for folder = folders(~skipped)
  for pattern = {'/*.m', '/private/*.m', '/+*/*.m', '/@*/*.m'}
    files = list([folder{1} pattern{1}]);
    for k = find(~strncmp({files.name}, 'layercheck_', 11))
      file = fopen([files(k).folder '/' files(k).name], 'r');
      if file >= 0
        code = char(min(fread(file, Inf, 'uchar')', 127));
        found = found || ~isempty(regexp(code, '(^|[\n;,])\s*persistent\s', 'once'));
        fclose(file);
      end
    end
  end
end
end

function go_on = wait_for_request(folder)
file = fopen([folder 'requests'], 'r');
go_on = ~isempty(fread(file, 1, 'uchar'));
fclose(file);
end

function put(path, data, type)
if ischar(data) && ~exist('OCTAVE_VERSION', 'builtin')
  data = unicode2native(data, 'UTF-8');
end
file = fopen(path, 'w');
fwrite(file, data, type);
fclose(file);
end

function [results, count] = run_function(name, count)
% A function with varargout does not say how many results it has, so it is asked for fewer and fewer.
counts = count;
if nargout(name) >= 0
  counts = min(count, nargout(name));
elseif isempty(layercheck_setting('outputs'))
  counts = [count, min(count - 1, 3):-1:2];
end
values = arguments_now();
for wanted = counts
  results = cell(1, wanted);
  try
    if wanted == 0
      feval(name, values{:});
    else
      [results{:}] = feval(name, values{:});
    end
    count = max(wanted, 1);
    return
  catch failure
  end
end
rethrow(failure);
end

function layercheck_values = arguments_now()
layercheck_values = eval(['{' layercheck_setting('arguments') '}']);
end

function run_script()
try
  layercheck_script;
catch layercheck_failure
  if ~strcmp(layercheck_failure.identifier, 'layercheck:exit')
    rethrow(layercheck_failure);
  end
end
if isempty(layercheck_setting('variables'))  % else the script is a function, and has kept them
  layercheck_keep();
end
end

function [kind, names, values] = kept_variables()
global layercheck_kept
if isempty(layercheck_kept)
  error('layercheck:outputs', 'it ended before its variables could be read. Use return, not exit.');
elseif ~isempty(layercheck_kept.failure)
  error('layercheck:outputs', '%s', layercheck_kept.failure);
end
kind = 'listed';
names = layercheck_kept.names;
values = layercheck_kept.values;
if ~isempty(names)
  kind = 'keys';
  [names, values] = with_fields(names, values);
end
end

function [names, values] = with_fields(names, values)
% A struct's or an object's, as a.b.
for k = 1:numel(values)
  if (isstruct(values{k}) || isobject(values{k})) && isscalar(values{k}) ...
      && ~isa(values{k}, 'layercheck_nothing')
    for field = reshape(fieldnames(values{k}), 1, [])
      names{end + 1} = [names{k} '.' field{1}];
      values{end + 1} = values{k}.(field{1});
    end
  end
end
end

function [kind, names, results] = chosen(results)
% A function's results by their places or, for a struct, by their names; or else its variables.
kind = '';
names = {};
variables = layercheck_setting('variables');
is_record = numel(results) == 1 && (isstruct(results{1}) || isobject(results{1}));
if ~isempty(variables)
  listed = regexp(layercheck_setting('outputs'), '\s*,\s*', 'split');
  is_table = numel(results) == 1 && ~isvector(results{1}) && any(size(results{1}) == numel(listed));
  are_arrays = numel(results) == numel(listed) ...
      && all(cellfun(@isnumeric, results) & (cellfun(@numel, results) > 1 | strcmp(listed, 't')));
  has_fields = is_record && all(ismember(listed, fieldnames(results{1})));
  if strcmp(variables, 'first') || ~(is_table || are_arrays || has_fields)
    [kind, names, results] = kept_variables();
    return
  end
end
if is_record && isscalar(results{1})
  kind = 'keys';
  [names, results] = with_fields({''}, results);
  [names, results] = with_fields(regexprep(names(2:end), '^\.', ''), results(2:end));
end
end

function data = encode(results)
data = [];
for k = 1:numel(results)
  value = results{k};
  what = '';
  if ~isnumeric(value)
    what = ['of class ' class(value)];
  elseif issparse(value) && numel(value) > max(2^18, 64*nnz(value))
    what = 'a large sparse matrix that is mostly zero';  % the scheme's own would fill the memory
  elseif ~isreal(value) && ~all(abs(imag(value(:))) <= 100*eps*max(abs(real(value(:)))))
    what = 'a complex array';  % an inverse FFT leaves less
  end
  if isempty(what)
    entries = permute(full(double(real(value))), ndims(value):-1:1);
    data = [data; 1; -ndims(value); size(value)'; entries(:)];
  else
    data = [data; 0; -numel(what); double(what)'];
  end
end
end

function text = explain(failure, folder)
text = failure.message;
own = layercheck_setting('file');
copies = {[folder 'script/layercheck_script.m'], [folder 'script/layercheck_function.m']};
shown = {own, own};
if ~isempty(layercheck_setting('code'))
  shown{1} = '--code';
end
for k = 1:numel(failure.stack)
  file = strrep(strrep(failure.stack(k).file, copies{1}, shown{1}), copies{2}, own);
  if strncmp(file, [folder 'script'], numel(folder) + 6)
    file = strrep(file, [folder 'script'], fileparts(own));
    if ~exist(file, 'file')
      file = own;  % a function that the script defines
    end
  end
  is_ours = strncmp(file, folder, numel(folder)) || (k > 1 && strcmp(failure.stack(k).name, ...
      'layercheck_script') && ~isempty(layercheck_setting('variables')));
  if failure.stack(k).line > 0 && ~isempty(file) && ~is_ours
    text = sprintf('%s\n  File "%s", line %d', text, file, failure.stack(k).line);
  end
end
text = strrep(strrep(text, copies{1}, shown{1}), copies{2}, own);
[~, name] = fileparts(own);
text = strrep(text, 'layercheck_function', name);
end
