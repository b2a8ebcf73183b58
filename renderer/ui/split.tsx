import { useState, type ReactNode } from 'react';
import { Group, Panel, Separator } from 'react-resizable-panels';
import { setAppearance, useSettings } from '../state/settings.ts';

interface Props {
  /** The key under which the sizes are kept in the settings. */
  name: string;
  label: string;
  orientation: 'horizontal' | 'vertical';
  firstSize: string;
  minimumPixels: number;
  children: [ReactNode, ReactNode];
}

/** Two panes with a handle between them. */
export function Split({ name, label, orientation, firstSize, minimumPixels, children }: Props): ReactNode {
  const [saved] = useState(useSettings.getState().appearance.panes[name]);
  return (
    <Group
      orientation={orientation}
      defaultLayout={saved}
      onLayoutChanged={(layout, { isUserInteraction }) => {
        if (isUserInteraction) setAppearance({ panes: { ...useSettings.getState().appearance.panes, [name]: layout } });
      }}
    >
      <Panel id={`${name}-first`} defaultSize={firstSize} minSize={minimumPixels}>
        {children[0]}
      </Panel>
      <Separator className={`split-handle ${orientation}`} aria-label={label} />
      <Panel id={`${name}-second`} minSize={minimumPixels}>
        {children[1]}
      </Panel>
    </Group>
  );
}
