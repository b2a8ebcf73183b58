import { useId, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { completeExpression } from '../../app/core/expressions/complete.ts';
import { expressionProblem } from '../../app/core/expressions/parse.ts';
import { TextBox } from '../ui/controls.tsx';
import { indexAfterKey } from '../ui/list-keys.ts';

const MOST_COMPLETIONS = 6;

interface Props {
  label: string;
  value: string;
  onChange: (value: string) => void;
}

/** A line of text with completion. A see-through copy lies over it, to underline the error. */
export function ExpressionBox({ label, value, onChange }: Props): ReactNode {
  const [caret, setCaret] = useState<number | null>(null);
  const [active, setActive] = useState(0);
  const [scrollLeft, setScrollLeft] = useState(0);
  const input = useRef<HTMLInputElement>(null);
  const id = useId();
  const problem = value.trim() === '' ? null : expressionProblem(value);
  const { start, words: all } = completeExpression(value.slice(0, caret ?? 0));
  const words = caret === null ? [] : all.slice(0, MOST_COMPLETIONS);

  function complete(word: string): void {
    input.current!.setRangeText(word, start, caret!, 'end');
    onChange(input.current!.value);
    setCaret(word.endsWith('(') ? start + word.length : null);
    setActive(0);
  }
  function onKeyDown(event: KeyboardEvent<HTMLInputElement>): void {
    const chosen = words[active];
    if (event.key === 'ArrowDown' && !chosen) setCaret(event.currentTarget.selectionStart);
    else if (!chosen) return;
    else if (event.key === 'ArrowDown' || event.key === 'ArrowUp')
      setActive(indexAfterKey(event.key, active, words.length)!);
    else if (event.key === 'Enter' || (event.key === 'Tab' && start < caret!)) complete(chosen);
    else return setCaret(null);
    event.preventDefault();
  }
  return (
    <div className="expression-box">
      <TextBox
        ref={input}
        role="combobox"
        aria-label={label}
        aria-expanded={words.length > 0}
        aria-controls={id}
        aria-activedescendant={words.length > 0 ? `${id}-${active}` : undefined}
        aria-invalid={problem !== null}
        placeholder="size > 4KiB and not contains(userCodeHint, 'cache')"
        value={value}
        onChange={(text) => {
          onChange(text);
          setCaret(text === '' ? null : input.current!.selectionStart);
          setActive(0);
        }}
        onKeyDown={onKeyDown}
        onScroll={(event) => setScrollLeft(event.currentTarget.scrollLeft)}
        onBlur={() => setCaret(null)}
      />
      {problem && (
        <div className="expression-copy" aria-hidden style={{ textIndent: -scrollLeft }}>
          {value.slice(0, problem.start)}
          <u>{value.slice(problem.start, problem.end) || '\u00a0\u00a0'}</u>
        </div>
      )}
      {words.length > 0 ? (
        <ul className="popup expression-popup code" role="listbox" id={id} aria-label="Completions">
          {words.map((word, at) => (
            <li
              key={word}
              id={`${id}-${at}`}
              className="option"
              role="option"
              aria-selected={at === active}
              onMouseDown={(event) => {
                event.preventDefault();
                complete(word);
              }}
            >
              {word}
            </li>
          ))}
        </ul>
      ) : (
        problem && (
          <p className="popup expression-popup problem" role="alert">
            {problem.message}
          </p>
        )
      )}
    </div>
  );
}
