import { expect, test } from 'vitest';
import { nameParts } from './name-parts.ts';

test.each([
  ['server (12) · finish → server (34) · exit', '[server (12)] · finish → [(34)] · exit'],
  ['server (12) · snapshot 1 → snapshot 2', '[server (12)] · snapshot 1 → snapshot 2'],
  ['server (12) → client (34)', '[server] (12) → [client] (34)'],
  ['a.zst · peak → b.zst · end', '[a.zst] · peak → [b.zst] · end'],
  ['my own name', '[my own name]'],
])('%s may be cut only as in %s', (name, cuts) => {
  expect(
    nameParts(name)
      .map((part, at) => (at % 2 === 0 && part ? `[${part}]` : part))
      .join(''),
  ).toBe(cuts);
});
