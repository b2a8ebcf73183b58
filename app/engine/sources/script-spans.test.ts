import { expect, test } from 'vitest';
import { languageOf } from './languages.ts';
import { addTag, findTaggedLines } from './tags.ts';

const script = languageOf('a.tsx');
const withErrors = (count) => `a(); // Tag\n${'let ) = ] 1;\n'.repeat(count)}b(); // Tag\nc();\n`;

test('tags are found on both sides of some syntax errors', () => {
  expect(findTaggedLines(withErrors(20), script, 'Tag')).toEqual([1, 22]);
});

test('past thousands of syntax errors no tag is found or written', () => {
  const text = withErrors(20_000);
  expect(findTaggedLines(text, script, 'Tag')).toEqual([1]);
  expect(() => addTag(text, 20_003, script, 'Tag')).toThrow('too many syntax errors');
});

test('errors that each make the parser read to the end of the text end the search too', () => {
  const text = `a(); // Tag\nb${'*'.repeat(150_000)}\nc(); // Tag\n`;
  expect(findTaggedLines(text, script, 'Tag')).toEqual([1]);
});

test('nesting thousands deep ends the search, and nesting a thousand deep does not', () => {
  const nested = (depth) => `a(); // Tag\nb = ${'-'.repeat(2 * depth)}e;\nc(); // Tag\n`;
  expect(findTaggedLines(nested(1000), script, 'Tag')).toEqual([1, 3]);
  expect(findTaggedLines(nested(75_000), script, 'Tag')).toEqual([1]);
});
