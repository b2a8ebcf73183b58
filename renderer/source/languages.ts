import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { tags } from '@lezer/highlight';

/** Each grammar is fetched when a file first needs it. What is not listed is taken for C or C++. */
const GRAMMARS: [RegExp, () => Promise<Extension>][] = [
  [/\.rs$/i, async () => (await import('@codemirror/lang-rust')).rust()],
  [/\.go$/i, async () => (await import('@codemirror/lang-go')).go()],
  [/\.py[ix]?$/i, async () => (await import('@codemirror/lang-python')).python()],
  [/\.[cm]?[jt]sx?$/i, async () => (await import('@codemirror/lang-javascript')).javascript({ typescript: true })],
  [
    /\.(?:pas|dpr|pp|lpr)$/i,
    async () => StreamLanguage.define((await import('@codemirror/legacy-modes/mode/pascal')).pascal),
  ],
  [
    /\.f(?:or|\d\d)?$/i,
    async () => StreamLanguage.define((await import('@codemirror/legacy-modes/mode/fortran')).fortran),
  ],
];

export async function grammarFor(path: string): Promise<Extension> {
  const load = GRAMMARS.find(([suffix]) => suffix.test(path))?.[1];
  return load ? load() : (await import('@codemirror/lang-cpp')).cpp();
}

export const HIGHLIGHTING = syntaxHighlighting(
  HighlightStyle.define([
    { tag: [tags.keyword, tags.processingInstruction, tags.meta], color: 'var(--syntax-keyword)' },
    { tag: [tags.string, tags.character], color: 'var(--syntax-string)' },
    { tag: [tags.number, tags.bool, tags.null], color: 'var(--syntax-number)' },
    { tag: [tags.typeName, tags.namespace, tags.className], color: 'var(--syntax-type)' },
    { tag: [tags.function(tags.variableName), tags.function(tags.propertyName)], color: 'var(--syntax-function)' },
    { tag: tags.comment, color: 'var(--text-muted)', fontStyle: 'italic' },
  ]),
);
