function value = layercheck_setting(name, index)
% A setting of this worker as text or, with an index, that value of the list that it holds.
file = fopen([getenv('LAYERCHECK_WORKER') '/' name], 'r');
value = char(fread(file, Inf, 'uchar')');
fclose(file);
if nargin > 1
  values = eval(['{' value '}']);
  value = values{index};
end
end
