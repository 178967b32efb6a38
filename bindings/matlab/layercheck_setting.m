function value = layercheck_setting(name, index)
% A setting of this worker as text or, with an index, that value of the list that it holds.
file = fopen([getenv('LAYERCHECK_WORKER') '/' name], 'r');
value = fread(file, Inf, 'uint8')';
fclose(file);
if any(value > 127) && ~exist('OCTAVE_VERSION', 'builtin')
  value = native2unicode(uint8(value), 'UTF-8');  % Octave's characters are bytes already
end
value = char(value);
if nargin > 1
  value = layercheck_list(value);
  value = value{index};
end
end

function layercheck_values = layercheck_list(layercheck_text)
% In a workspace whose variables no argument names.
layercheck_values = eval(['{' layercheck_text '}']);
end
