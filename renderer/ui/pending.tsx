import type { ReactNode } from 'react';
import { Placeholder } from './placeholder.tsx';

/** For a screen that has nothing to show yet. */
export function Pending({ error }: { error: string | null }): ReactNode {
  return (
    <Placeholder title={error === null ? 'Working…' : 'This could not be worked out'}>
      {error !== null && <p role="alert">{error}</p>}
    </Placeholder>
  );
}
