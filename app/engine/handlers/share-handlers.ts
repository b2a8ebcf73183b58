import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Finding } from '../../core/contract/insights.ts';
import { ciCommand } from '../ci-command.ts';
import type { Desk } from '../desk.ts';
import { exportReport } from '../export/export-report.ts';
import { refuseInputs, writeNewFile } from '../new-file.ts';
import { readRulesOrSuppressions } from '../rule-files.ts';
import { localFile } from '../sources/local-paths.ts';
import type { HandlersOf } from './handlers-of.ts';

export function shareHandlers(desk: Desk): HandlersOf<'share'> {
  const refuseOwn = (path: string): void =>
    refuseInputs(path, [
      desk.workspace.path,
      ...desk.workspace.captures().flatMap((capture) => localFile(capture.path) ?? []),
    ]);
  return {
    'share.readRules': ({ path }) => readRulesOrSuppressions(resolve(path)),
    'share.writeRules': ({ rules, path, overwrite }) => {
      refuseOwn(path);
      writeNewFile(resolve(path), overwrite, (partial) =>
        writeFileSync(partial, `${JSON.stringify(rules, null, 2)}\n`),
      );
      return null;
    },
    'share.export': ({ viewId, format, path, overwrite }) => {
      refuseOwn(path);
      const stored = desk.workspace.view(viewId);
      const view = { ...stored, layout: { ...stored.layout, showHidden: false } };
      const summary = desk.analysis.query(view).summary(desk.rulesOf(view), view.layout);
      const findings = (): Finding[] => (view.kind === 'snapshot' ? desk.analysis.findings(view) : []);
      exportReport(
        { title: view.name, selection: desk.analysis.selection(view), summary, findings },
        format,
        resolve(path),
        overwrite,
      );
      return null;
    },
    'share.ciCommand': ({ viewId }) => ciCommand(desk, desk.workspace.view(viewId)),
  };
}
