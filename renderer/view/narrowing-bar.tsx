import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Narrowing, View } from '../../app/core/contract/workspace.ts';
import { sizeRangeText } from '../sizes/sizes-screen.tsx';
import { editLayout } from '../state/workspace.ts';

export const isNarrowed = ({ sizes, status }: Narrowing): boolean => Boolean(sizes ?? status);
export const clearNarrowing = (view: View): void => editLayout(view.id, { sizes: null, status: null });

export function NarrowingBar({ view }: { view: View }): ReactNode {
  const { sizes } = view.layout;
  return (
    sizes && (
      <div className="row screen-bar">
        <button title="Show all sizes" onClick={() => editLayout(view.id, { sizes: null })}>
          {sizeRangeText(sizes)} <X />
        </button>
      </div>
    )
  );
}
