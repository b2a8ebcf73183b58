import type { ReactNode } from 'react';

/** A path that loses its beginning, not its end, when there is no room. */
export function PathText({ path }: { path: string }): ReactNode {
  return (
    <span className="clip path-text" title={path}>
      <bdi dir="ltr">{path}</bdi>
    </span>
  );
}
