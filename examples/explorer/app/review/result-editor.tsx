import { useState } from "react";
import { splitLines } from "../../shared/line-edits.ts";
import { Code } from "../text/code.tsx";
import { hasMarkers } from "../text/three-way.ts";
import { confirm } from "../ui/questions.tsx";

interface Props {
  name: string;
  text: string;
  /** A side has changed since the text was begun. */
  isOutdated: boolean;
  isInUse: boolean;
  onChange(text: string): void;
  onUse(): void;
  onGoOn(): void;
  onStartOver(): void;
}

/** The text that settles a conflict. It cannot be used while it has conflict markers, or misses a change unawares. */
export function ResultEditor({ name, text, isOutdated, isInUse, onChange, onUse, onGoOn, onStartOver }: Props) {
  const [firstMarker] = useState(() => ({ line: splitLines(text).findIndex(hasMarkers) + 1 }));
  const isMarked = hasMarkers(text);
  const canUse = !isOutdated && !isMarked && !isInUse;
  const advice = isMarked ? "Replace each marked block with the lines that you want." : "The result";
  async function startOver() {
    if (await confirm("Drop your text, and start over?", "Start over")) onStartOver();
  }
  return (
    <div className="result">
      <div className="bar">
        <span>{isOutdated ? "A side has changed since you began. Your text does not have that change." : advice}</span>
        <button type="button" onClick={startOver}>
          Start over
        </button>
        {isOutdated ? (
          <button type="button" onClick={onGoOn}>
            Go on with my text
          </button>
        ) : (
          <button type="button" className="primary" title="Ctrl+Enter" disabled={!canUse} onClick={onUse}>
            Use this text
          </button>
        )}
      </div>
      <Code {...{ name, text, onChange }} place={firstMarker} autoFocus={!isInUse} onSubmit={() => canUse && onUse()} />
    </div>
  );
}
