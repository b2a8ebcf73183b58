import type { ReactNode } from 'react';
import type { View } from '../../app/core/contract/workspace.ts';
import { ALLOCATION_FIELDS } from '../../app/core/rules/fields.ts';
import { ComparisonBar } from '../compare/comparison-bar.tsx';
import { AllocationGrid } from '../grid/allocation-grid.tsx';
import { groupViewBy } from '../grid/grid-actions.ts';
import type { Query } from '../state/use-query.ts';
import { Banner } from '../ui/banner.tsx';
import { Choice } from '../ui/controls.tsx';
import { Placeholder } from '../ui/placeholder.tsx';
import { EmptyView } from './empty-view.tsx';
import type { Summary } from './use-summary.ts';

const GROUPINGS = [null, ...ALLOCATION_FIELDS];

export function AllocationsPane({ view, summary: query }: { view: View; summary: Query<Summary> }): ReactNode {
  const { data: summary, error } = query;
  return (
    <section className="pane" aria-label="Allocations" data-pane>
      <div className="pane-header">
        <h2>Allocations</h2>
        <label className="row push muted">
          Group by
          <Choice
            label="Group by"
            options={GROUPINGS}
            value={view.layout.groupBy}
            textOf={(field) => field ?? 'Nothing'}
            onChange={(field) => groupViewBy(view, field)}
          />
        </label>
      </div>
      {view.kind === 'comparison' && <ComparisonBar view={view} totals={summary?.comparison ?? null} />}
      {summary?.missingData && summary.shownRows > 0 && <Banner>{summary.missingData}</Banner>}
      <div className="pane-body layered">
        {summary && <AllocationGrid view={view} fields={summary.fields} />}
        {summary?.shownRows === 0 && <EmptyView view={view} summary={summary} />}
        {error !== null && (
          <Placeholder title="This view could not be read">
            <p role="alert">{error}</p>
          </Placeholder>
        )}
      </div>
    </section>
  );
}
