import { Redo2, Undo2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { COMMANDS } from '../../app/core/contract/desktop.ts';
import type { View } from '../../app/core/contract/workspace.ts';
import { moveInHistory, useHistory } from '../state/history.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { commandKeys } from '../ui/shortcut.ts';
import type { Summary } from '../view/use-summary.ts';
import { changeRules, conditionKey } from './rule-actions.ts';
import { RuleEditor } from './rule-editor.tsx';

function HistoryButton({ direction }: { direction: 'undo' | 'redo' }): ReactNode {
  const step = useHistory((history) => history[direction].at(-1));
  return (
    <IconButton
      icon={direction === 'undo' ? Undo2 : Redo2}
      label={`${COMMANDS[direction].label} ${step?.label ?? ''}`.trim()}
      keys={commandKeys(direction)}
      disabled={!step}
      onClick={() => moveInHistory(direction)}
    />
  );
}

export function RulesPane({ view, summary }: { view: View; summary: Summary | null }): ReactNode {
  const matches = new Map(summary?.rules.map((rule, index) => [conditionKey(rule), summary.ruleMatches[index]!]));
  return (
    <section className="rules-pane" aria-label="Filter rules" data-pane>
      <div className="pane-header">
        <h2>Filter rules</h2>
        <span className="push" />
        <HistoryButton direction="undo" />
        <HistoryButton direction="redo" />
      </div>
      <RuleEditor
        rules={view.rules.rules}
        viewId={view.id}
        matches={matches}
        onChange={(verb, rules) => changeRules(view.id, verb, () => rules)}
      />
    </section>
  );
}
