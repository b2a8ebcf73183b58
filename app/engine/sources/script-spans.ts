import { parser } from '@lezer/javascript';
import type { Span } from './spans.ts';

/** Regular expressions, nested templates and JSX text cannot be told from code without parsing. */
export function scriptScannerOf(dialect: string): (text: string) => Span[] {
  return (text) => {
    const spans: Span[] = [];
    parser
      .configure({ dialect })
      .parse(text)
      .iterate({
        enter({ name, from, to }) {
          const add = (kind: Span['kind'], opening: number, closing: number, start = from): void => {
            spans.push({ kind, start, bodyStart: start + opening, bodyEnd: to - closing, end: to });
          };
          if (name === 'LineComment') add('line-comment', 2, 0);
          else if (name === 'BlockComment') add('block-comment', 2, text.startsWith('*/', to - 2) ? 2 : 0);
          else if (/^(?:String|Template(?:String|Type)|RegExp|JSXAttributeValue)$/.test(name)) add('literal', 1, 1);
          else if (name === 'Interpolation') add('code', 2, 1);
          // JSX text has no delimiters of its own: it takes in whatever follows the tag before it.
          else if (name === 'JSXText') add('literal', 1, 0, from - 1);
        },
      });
    return spans;
  };
}
