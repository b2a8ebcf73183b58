import type { ReactNode } from 'react';

/** Says why a pane has nothing to show, and what can be done about it. */
export function Placeholder({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="placeholder">
      <div>
        <strong>{title}</strong>
        {children}
      </div>
    </div>
  );
}
