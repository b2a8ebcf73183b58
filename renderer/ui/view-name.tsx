import type { ReactNode } from 'react';

/** In `shop.zst · peak → shop.zst · end`, the short parts that tell one tab from the next. */
const TELLING_PART = /( · [^·→]{1,12}(?: → |$)| → )/;

/** A view's name that gives up its file names first when there is no room. */
export function ViewName({ name }: { name: string }): ReactNode {
  return (
    <span className="view-name" title={name}>
      {name.split(TELLING_PART).map((part, index) => (
        <span key={index} className={index % 2 === 0 ? 'clip' : 'view-name-kept'}>
          {part}
        </span>
      ))}
    </span>
  );
}
