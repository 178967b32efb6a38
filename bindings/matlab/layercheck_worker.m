function layercheck_worker()
% Serves calls of a user's function or script. docs/workers.md describes the protocol.
% The solver may close every file, so none stays open across a call. Paths are joined by hand, since
% in Octave fullfile takes as long as a small solve.
folder = [getenv('LAYERCHECK_WORKER') '/'];
home = fileparts(layercheck_setting('file'));
addpath([folder 'silent']);
addpath(home);
name = layercheck_setting('function');
count = str2double(layercheck_setting('count'));
remembering = with_persistent_variables(home);
while wait_for_request(folder)
  try
    if isempty(name)
      results = run_script();
    else
      results = run_function(name, count);
    end
    put([folder 'result'], encode(results), 'double');
  catch failure
    put([folder 'error'], explain(failure, folder), 'uchar');
  end
  forget(remembering);
  put([folder 'replies'], '.', 'uchar');
end
end

function names = with_persistent_variables(home)
% Only these need clearing; a cleared function is parsed again at its next call.
names = {};
listing = dir(fullfile(home, '*.m'));
for k = 1:numel(listing)
  file = fopen(fullfile(home, listing(k).name), 'r');
  if file < 0
    continue
  end
  if ~isempty(strfind(fread(file, Inf, 'uchar=>char')', 'persistent'))
    names{end + 1} = listing(k).name(1:end - 2);
  end
  fclose(file);
end
end

function go_on = wait_for_request(folder)
file = fopen([folder 'requests'], 'r');
go_on = ~isempty(fread(file, 1, 'uchar'));
fclose(file);
end

function put(path, data, type)
file = fopen(path, 'w');
fwrite(file, data, type);
fclose(file);
end

function results = run_function(name, count)
if nargout(name) >= 0
  count = min(count, nargout(name));
else
  count = 2;
end
values = eval(['{' layercheck_setting('arguments') '}']);
results = cell(1, max(count, 1));
[results{:}] = feval(name, values{:});
end

function layercheck_results = run_script()
layercheck_script;
layercheck_results = eval(['{' layercheck_setting('outputs') '}']);
end

function forget(names)
% Persistent and global variables would carry one call's values into the next.
clear('global');
if ~isempty(names)
  clear(names{:});
end
end

function data = encode(results)
data = [];
for k = 1:numel(results)
  value = squeeze(results{k});
  if isnumeric(value) && ndims(value) == 3
    % Values over x, t and the unknowns go as one matrix for each unknown.
    [count, shortest] = min(size(value));
    value = permute(value, [setdiff(1:3, shortest), shortest]);
    for i = 1:count
      data = [data; size(value, 1); size(value, 2); reshape(double(value(:, :, i)).', [], 1)];
    end
  elseif isnumeric(value) && ismatrix(value) && ~any(imag(value(:)))
    data = [data; size(value)'; reshape(full(double(real(value))).', [], 1)];
  else
    data = [data; 0; 0];
  end
end
end

function text = explain(failure, folder)
text = failure.message;
script = [folder 'layercheck_script.m'];
for k = 1:numel(failure.stack)
  file = strrep(failure.stack(k).file, script, layercheck_setting('file'));
  if ~isempty(file) && ~strncmp(file, folder, numel(folder))
    text = sprintf('%s\n  File "%s", line %d', text, file, failure.stack(k).line);
  end
end
text = strrep(text, script, layercheck_setting('file'));
end
