import './rules.css';
import { useRef, useState, type ReactNode } from 'react';
import type { Totals } from '../../app/core/model/totals.ts';
import type { Rule } from '../../app/core/rules/rule.ts';
import { conditionKey, withRule } from './rule-actions.ts';
import { RuleForm } from './rule-form.tsx';
import { RuleRow } from './rule-row.tsx';

const BLANK: Rule = { field: 'User Code Hint', match: 'contains', value: '', action: 'exclude', enabled: true };

interface Props {
  rules: Rule[];
  /** `verb` names the edit, such as `adding`. */
  onChange: (verb: string, rules: Rule[]) => void;
  /** The view that values are suggested from. */
  viewId: number | null;
  /** What each condition matches, by `conditionKey`. */
  matches?: ReadonlyMap<string, Totals>;
}

/** A list of rules, and the form that adds to it and edits it. */
export function RuleEditor({ rules, onChange, viewId, matches }: Props): ReactNode {
  const [draft, setDraft] = useState(BLANK);
  // Held by content, since an undo or a move changes the indexes while the form is open.
  const [edited, setEdited] = useState<Rule | null>(null);
  const editedIndex = rules.findIndex(
    (rule) => rule.action === edited?.action && conditionKey(rule) === conditionKey(edited),
  );
  const list = useRef<HTMLUListElement>(null);
  const valueBox = useRef<HTMLInputElement>(null);

  const focusRow = (index: number): void => list.current?.querySelectorAll('input')[index]?.focus();

  function fillForm(rule: Rule, editing: boolean): void {
    setDraft(rule);
    setEdited(editing ? rule : null);
    valueBox.current?.focus();
  }

  function clearForm(): void {
    setDraft({ ...draft, value: '' });
    setEdited(null);
    focusRow(editedIndex);
  }

  function submit(): void {
    const original = rules[editedIndex];
    if (original) onChange('editing', rules.with(editedIndex, { ...draft, enabled: original.enabled }));
    else onChange('adding', withRule(rules, { ...draft, enabled: true }));
    clearForm();
  }

  function move(from: number, to: number): void {
    const moved = rules[from];
    if (!moved || !rules[to] || from === to) return;
    onChange('moving', rules.toSpliced(from, 1).toSpliced(to, 0, moved));
    focusRow(to);
  }

  function remove(index: number): void {
    onChange('deleting', rules.toSpliced(index, 1));
    if (index === rules.length - 1) focusRow(index - 1);
  }

  return (
    <>
      <ul className="rule-list" ref={list}>
        {rules.map((rule, index) => (
          <RuleRow
            key={index}
            rule={rule}
            index={index}
            matches={matches ? matches.get(conditionKey(rule)) : null}
            editing={index === editedIndex}
            toggle={() => onChange('switching', rules.with(index, { ...rule, enabled: !rule.enabled }))}
            edit={() => fillForm(rule, true)}
            duplicate={() => fillForm(rule, false)}
            remove={() => remove(index)}
            move={move}
            focusRow={focusRow}
          />
        ))}
        {rules.length === 0 && <li className="rule muted">There are no rules, so everything is shown.</li>}
      </ul>
      <RuleForm
        draft={draft}
        editing={editedIndex !== -1}
        viewId={viewId}
        valueRef={valueBox}
        onChange={setDraft}
        onSubmit={submit}
        onCancel={clearForm}
      />
    </>
  );
}
