import type { ReactNode } from 'react';
import { shortSymbol } from '../../app/core/symbols/symbol-name.ts';

/** So many characters are about the least room that the style keeps for a head. */
const SHORT_HEAD = 7;

/** Text whose `tail` says the most, so that its `head` is cut first. */
export function Elided({ head, tail, title }: { head: string; tail: string; title?: string }): ReactNode {
  return (
    <span className="elided" title={title}>
      {head !== '' && <span className={head.length > SHORT_HEAD ? 'clip elided-head' : 'elided-whole'}>{head}</span>}
      {tail !== '' && <span className="clip elided-tail">{tail}</span>}
    </span>
  );
}

/** Without template arguments, and with the function's own name outlasting its scope. */
export function SymbolName({ symbol, offset = null }: { symbol: string; offset?: string | null }): ReactNode {
  const suffix = offset === null ? '' : `+${offset}`;
  const short = shortSymbol(symbol);
  const parameters = short.lastIndexOf('(');
  const cut = Math.max(0, short.lastIndexOf('::', parameters > 0 ? parameters : undefined));
  return <Elided head={short.slice(0, cut)} tail={short.slice(cut) + suffix} title={symbol + suffix} />;
}
