import { Component, type ReactNode } from 'react';
import { causeOf } from '../../app/core/errors.ts';
import { Placeholder } from '../ui/placeholder.tsx';

/** A fault in one tab leaves the others usable, and says what it was. */
export class CrashBoundary extends Component<{ children: ReactNode }, { cause: string | null }> {
  override state: { cause: string | null } = { cause: null };

  static getDerivedStateFromError(error: unknown): { cause: string } {
    return { cause: causeOf(error) };
  }

  override render(): ReactNode {
    if (this.state.cause === null) return this.props.children;
    return (
      <Placeholder title="This tab could not be drawn">
        <p>{this.state.cause}</p>
        <button onClick={() => this.setState({ cause: null })}>Try again</button>
      </Placeholder>
    );
  }
}
