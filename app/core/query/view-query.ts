import { RecentCache } from '../collections/memoize.ts';
import type { GroupStatus, RulePreview, ViewSummary } from '../contract/views.ts';
import { CHANGES } from '../model/hints.ts';
import { sizeOfRow } from '../model/rows.ts';
import { countRows, sumRows, type RowMask } from '../model/sum-rows.ts';
import { subtractTotals, type Totals } from '../model/totals.ts';
import { ALLOCATION_FIELDS, type AllocationField } from '../rules/fields.ts';
import { ruleSentence, type RuleSet } from '../rules/rule.ts';
import type { Dataset } from './dataset.ts';
import type { Proof } from '../contract/insights.ts';
import type { Narrowing } from '../contract/workspace.ts';
import { narrowingTests } from './narrowing.ts';
import { keepRows, removeRows } from './row-masks.ts';
import { lapseOf, whyHidden } from './rule-accounts.ts';
import { RuleEngine } from './rule-engine.ts';
import { Selection } from './selection.ts';
import type { StackFacts } from './stack-facts.ts';
import { Subject } from './subject.ts';

function hasValues({ rows, facts, stackCoding }: Subject, field: AllocationField): boolean {
  const { stacks } = stackCoding;
  switch (field) {
    case 'Type':
      return rows.traits.some((traits) => traits.type !== null);
    case 'Allocation ID':
      return rows.traits.some((traits) => traits.hasId);
    case 'Thread ID':
      return rows.traits.some((traits) => traits.thread !== null);
    case 'Heap':
      return rows.traits.some((traits) => traits.heap !== null);
    case 'Allocation Value':
      return rows.traits.some((traits) => traits.hasValue);
    case 'Size':
      return rows.columns.bytes.some((_, row) => !Number.isNaN(sizeOfRow(rows, row)));
    case 'Call Stack Hash':
      return stacks.some((stack) => stack !== 0);
    case 'User Code Hint':
      return stacks.some((stack) => facts.userFrame[stack]! >= 0);
    case 'External Code Hint':
      return stacks.some((stack) => facts.externalFrame[stack]! >= 0);
    case 'Allocation Hint':
      return rows.traits.some((traits) => traits.hints !== 0) || stacks.some((stack) => facts.hints[stack] !== 0);
  }
}

/** Answers the questions of the window and the command line about one dataset under fixed Symbol Settings. */
export class ViewQuery {
  readonly dataset: Dataset;
  readonly subject: Subject;
  readonly engine: RuleEngine;
  readonly total: Totals;
  readonly #selections = new RecentCache<string, Selection>(2);
  #fields: AllocationField[] | undefined;

  constructor(dataset: Dataset, facts: StackFacts) {
    this.dataset = dataset;
    this.subject = new Subject(dataset.rows, facts);
    this.engine = new RuleEngine(this.subject);
    this.total = sumRows(dataset.rows);
  }

  /** The rules, with those that are past their date or ceiling switched off. */
  inForce(rules: RuleSet): RuleSet {
    const lapses = this.#lapses(rules);
    return {
      ...rules,
      rules: rules.rules.map((rule, at) => (lapses[at] === null ? rule : { ...rule, enabled: false })),
    };
  }

  select(rules: RuleSet, narrowing: Narrowing = {}): Selection {
    const { changes = CHANGES, sizes = null, status = null, where = '', search = '', showHidden = false } = narrowing;
    const inForce = this.inForce(rules);
    return this.#selections.get(JSON.stringify([inForce, changes, sizes, status, where, search, showHidden]), () => {
      const byStatus = status !== null && !showHidden;
      const byRules = byStatus ? this.#rowsOfStatus(rules, narrowing) : this.engine.shown(inForce);
      const shown = showHidden ? byRules.map((bit) => bit ^ 1) : byRules;
      for (const test of narrowingTests(narrowing)) keepRows(shown, this.engine.matches(test));
      return new Selection(this.subject, shown, this.dataset.identity === null ? null : changes);
    });
  }

  whyHidden(rules: RuleSet): (row: number) => string {
    const inForce = this.inForce(rules);
    return (row) => whyHidden(inForce, this.engine, this.subject, row);
  }

  /** What the view would lose and gain with other rules. */
  preview(before: RuleSet, after: RuleSet): RulePreview {
    const onlyIn = (one: RuleSet, other: RuleSet): Selection => {
      const mask = this.engine.shown(this.inForce(one));
      removeRows(mask, this.engine.shown(this.inForce(other)));
      return new Selection(this.subject, mask, null);
    };
    const [hidden, { siteField }] = [onlyIn(before, after), this.subject];
    const groups = hidden.groups(siteField);
    const sites = Array.from(groups.subarray(0, 3), (group) => hidden.grouping(siteField).key(group));
    return { hides: hidden.totals, reveals: onlyIn(after, before).totals, sites, siteCount: groups.length };
  }

  #lapses({ rules }: RuleSet): (string | null)[] {
    return rules.map((rule) => (rule.enabled ? lapseOf(rule, this.engine, this.subject) : null));
  }

  /** Whether a site is fixed only in that B never ran it. */
  isUnexercised(site: string | null, status: GroupStatus): boolean {
    return status === 'fixed' && site !== null && this.dataset.wasExercised?.(site) === false;
  }

  #bySite(rules: RuleSet, narrowing: Narrowing): Selection {
    return this.select(rules, { ...narrowing, status: null, showHidden: false });
  }

  #rowsOfStatus(rules: RuleSet, narrowing: Narrowing): RowMask {
    const selection = this.#bySite(rules, narrowing);
    const grouping = selection.grouping(this.subject.siteField);
    const mask = grouping.rowsOfGroups((group) => grouping.change(group).status === narrowing.status);
    keepRows(mask, selection.byRules);
    return mask;
  }

  #proof(rules: RuleSet, narrowing: Narrowing): Proof {
    const grouping = this.#bySite(rules, narrowing).grouping(this.subject.siteField);
    const proof = { fixed: 0, new: 0, grew: 0, shrank: 0, same: 0, notExercised: 0 };
    for (let group = 0; group < grouping.sums.size; group++) {
      if (grouping.sums.rowCount(group) === 0) continue;
      const { status } = grouping.change(group);
      proof[status]++;
      if (this.isUnexercised(grouping.key(group), status)) proof.notExercised++;
    }
    return proof;
  }

  summary(rules: RuleSet, narrowing: Narrowing = {}): ViewSummary {
    const { rows, identity, complete, estimated, missingData, warnings } = this.dataset;
    const selection = this.select(rules, { ...narrowing, showHidden: false });
    const [inForce, lapses] = [this.inForce(rules), this.#lapses(rules)];
    const lapsed = rules.rules.flatMap((rule, at) =>
      lapses[at] ? `The rule "${ruleSentence(rule)}" ${lapses[at]}, so it hides nothing.` : [],
    );
    const emptiedByRules = rows.length > 0 && !selection.byRules.includes(1) && !this.engine.shown(inForce).includes(1);
    return {
      total: this.total,
      shown: selection.totals,
      hidden: subtractTotals(this.total, selection.totals),
      totalRows: rows.length,
      shownRows: countRows(selection.shown),
      ruleMatches: rules.rules.map((rule) => this.engine.matchedTotals(rule)),
      emptiedBy: emptiedByRules ? this.engine.emptiedBy(inForce) : [],
      ruleLapses: lapses,
      fields: (this.#fields ??= ALLOCATION_FIELDS.filter((field) => hasValues(this.subject, field))),
      comparison: identity && {
        identity,
        proof: this.#proof(rules, narrowing),
        added: selection.changeTotals('added'),
        removed: selection.changeTotals('removed'),
        equal: selection.changeTotals('equal'),
      },
      complete,
      estimated,
      missingData,
      warnings: [...lapsed, ...warnings],
    };
  }
}
