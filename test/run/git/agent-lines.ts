/** Lines as a coding agent types them. Each starts in a fresh copy of the fixture in `beside-real-git.ts`. */
export const LINES = {
  status: `
git status; git status -sb; git status --porcelain=v1 -b
echo x >> README.md; echo n > new.txt; mkdir -p tmp/a; echo t > tmp/a/t; rm run.sh; git add README.md; echo y >> README.md; git status; git status -s; git status -uall -s; git status -uno
echo x >> 'docs/my notes.md'; echo x >> docs/résumé.md; git status --short; git -c core.quotepath=false status -s; git status -z
echo x >> README.md; echo n > src/new.js; cd src && git status && git status -s . && git status --porcelain
echo x >> README.md; echo x >> src/app.js; git status -s -- '*.js'; git status -s ':!src'
git commit -q --allow-empty -m ahead && git status -sb && git status && git branch -vv
git reset -q --hard HEAD~1; git status; git commit -q --allow-empty -m other; git status; git status -sb
mkdir -p node_modules/x; echo 1 > node_modules/x/i.js; echo 1 > a.log; git status --ignored -s; git status --ignored
git init -q inner; echo 1 > inner/f; git status -s; git add -A; echo $?; git -C inner add f; git -C inner commit -qm f; git add -A; git status -s
git checkout -q v1.0; git status; git status -sb; git branch; git commit -q --allow-empty -m x; git status | head -1
mv src/util.js src/tools.js; git add -A; git status; git status -s; chmod +x README.md; rm home; echo x > home; git status -s
mkdir fresh; cd fresh; git init; git status; echo 1 > a; git status -sb; git add .; git status; git log; git commit -m first; git log --oneline
`,
  staging: `
echo x >> src/app.js; echo n > src/lib/n.js; echo x >> README.md; git add '*.js' && git status -s
echo x >> src/app.js; echo x >> README.md; echo n > n.txt; git add -A -- . ':!README.md' && git status -s
mkdir dist; echo 1 > dist/out.js; echo n > n.txt; git add dist n.txt
echo 1 > .env; git add .env || git add -f .env; git status -s
git add missing.txt
echo n > n.txt; git add "$UNSET"
echo n > n.txt; git add $UNSET; git add '*.nothing'
rm README.md; echo n > n.txt; echo x >> run.sh; git add -n .; git add -uv; git status -s
echo n > n.txt; git add -N n.txt; git status -s; git diff; git commit -qam 'Add n'; git show --stat --format=%s
echo run.sh >> .gitignore; git rm --cached run.sh; git add -A; git status -s; git commit -m 'Untrack the script'
git rm -r src/lib/ 'docs/my notes.md' && git status -s
git rm src
echo x >> README.md; git rm README.md; echo $?; git rm -f README.md
git rm -rq --cached . && git add . && git status -s; git rm --ignore-unmatch nothing; git rm 'src/*.js'
git mv src/util.js src/lib/ && git mv README.md 'READ ME.md' && git status -s && git commit -m Move
git mv src/lib lib && git mv docs src/ && git diff --cached --stat -M
git mv README.md run.sh; echo $?; git mv README.md missing/; echo $?; echo 1 > u; git mv u v; echo $?; git mv -f README.md run.sh
echo 1 > u.txt; mkdir -p t/e dist empty; echo 1 > t/f; echo 1 > t/a.log; echo 1 > dist/o; git clean; git clean -n; git clean -nd; git clean -ndx; git clean -ndX; git clean -fd
echo 1 > u.txt; echo 1 > .env; mkdir dist; echo 1 > dist/o; git init -q inner; git clean -fdx -e .env
echo 1 > u.txt; echo 1 > src/u.txt; mkdir src/new; echo 1 > src/new/f; cd src; git clean -f; git clean -fd "$UNSET"; git clean -f new
`,
  committing: String.raw`
echo x >> README.md; echo n > n.txt; git add -A && git commit -m 'Add n' -m 'With a body.' && git log -1
git commit -m nothing
echo x >> README.md; git commit -m 'not staged'
echo x >> README.md; echo x >> run.sh; git add run.sh; git commit README.md -m 'Only the readme' --no-verify; git status -s
echo x >> README.md; git commit -am "$UNSET"
echo n > n.txt; git commit -m n n.txt
echo x >> README.md; git commit -a --amend --no-edit; git commit --amend -m Reworded; git log --oneline -2
echo x >> README.md; git -c user.name=Bot -c user.email=bot@example.com commit -qsam 'As a bot'; git log -1 --format=fuller
git commit --allow-empty --author='Other <other@example.com>' --date='2020-01-02 03:04:05 +0530' -m Old; git log -1 --format='%an %ad %cd'
git config user.name 'A Name'; git config user.email a@example.com; git config --get user.name; git commit -q --amend --reset-author --no-edit; git log -1; git config --unset user.name; git config a.b
echo x >> README.md; printf '\nSubject  \n\n\n# kept\nbody\n\n' | git commit -a -F - && git log -1 --format=%B
echo x >> README.md; git commit -a --fixup HEAD~1; chmod +x README.md; printf '\0' > logo.png; git commit -am Modes
`,
  diff: String.raw`
sed -i 's/"three"/"3"/' src/app.js; printf end >> README.md; git diff; git diff --stat; git diff --numstat; git diff --shortstat
sed -i 's/log(value)/print(value)/' src/app.js; git diff -U0; git diff -U1; git diff --unified=10
echo x >> src/app.js; echo x >> README.md; git diff -- '*.js'; git diff --quiet -- '*.js'; echo $?; git diff --quiet -- '*.py'; echo $?; git diff --name-only ':(exclude)src'
printf 'bad \n \tindent\n=======\n\n' >> README.md; git diff --check
git diff --check && git diff --exit-code && git diff --cached --quiet && echo clean
git diff v0.9 HEAD; git diff v0.9..HEAD --stat --summary; git diff v0.9 --name-status; git diff v0.9 --name-status --no-renames
git diff main...feature --stat; git diff main feature -- src/; git diff --name-only --diff-filter=AM main feature; git diff --merge-base feature --name-only
echo n > 'a b.txt'; : > empty; git rm -q logo.png home; chmod -x run.sh; git add -A; git diff --staged; git diff --cached --stat; git diff --cached --numstat; git diff --cached --raw
sed -i 's/  log/    log/' src/app.js; git diff -w; git diff -b --stat; git diff -w --exit-code; git diff --stat
seq 12000 > lock.json; git add .; git commit -qm lock; sed -i 's/^6000$/changed/' lock.json; git diff; git diff --stat
mkdir -p a/very/long/path/that/goes/on/and/on/for/quite/some/time; seq 300 > a/very/long/path/that/goes/on/and/on/for/quite/some/time/file.txt; seq 5 30 > src/lib/data.txt; git add .; git diff --cached --stat; git diff --cached --stat=120
git diff nothing
echo x >> README.md; echo x >> src/app.js; cd src; git --no-pager diff --no-color HEAD -- app.js ../README.md; git diff --name-only .
printf 'a\nb\n' > x; printf 'a\nc\n' > y; git diff --no-index x y; echo $?; git diff --no-index /dev/null y
sed -i 's/^function three/function added() {\n  log(value);\n}\n\nfunction three/' src/app.js; printf 'f\r\n' >> dos.txt; git diff
`,
  log: String.raw`
git log; git log --oneline -3; git log -n 2 --skip=1 --reverse --format=%s
git log --oneline --graph --all --decorate
git log --graph -4; git log --graph --stat --oneline -4; git log --graph --pretty=format:'%h %s%n%an' feature clash
git log -p -2; git log --stat -3; git log --name-status --oneline; git log -1 -p --stat
git log --oneline -- docs/guide.md; git log --oneline -- src/app.js; git log --oneline --all -- '*.txt'; git log --oneline --graph -- docs src/app.js
git log --follow --name-status --format=%s -- src/util.js; git log --oneline src/util.js
git log --oneline --grep=fix; git log --oneline -i --grep='^FEAT\|docs:' --all; git log --oneline --author=Other; git log --oneline --invert-grep --grep=fix
git log -2 --date=short --pretty=format:'%h %ad %an <%ae>%d %s'; git log -1 --date=iso; git log -1 --format='%aI %ai %ct %T %p'; git log -1 --date=format:%Y/%m/%d --format=%cd
git log --oneline main..feature; git log --oneline --left-right main...feature; git log --oneline feature ^main; git log --oneline @{u}..next
git log --oneline --merges; git log --oneline --no-merges; git log --oneline --first-parent; git log --oneline --since='2024-01-13 00:00' --until='2024-01-15 00:00'
git log -S extra --oneline; git log -G 'value = "[0-9]"' --oneline --stat; git log --diff-filter=A --name-only --format=
git log --pretty=format:%s --name-only -3; git log --format='%C(yellow)%h%Creset %<(12,trunc)%s|%x09%b' --numstat -5; git log --pretty=oneline -1; git log --pretty=short -1
git log nothing
git shortlog -sn HEAD; git shortlog HEAD
git checkout -q feature; git checkout -q -; git commit -q --allow-empty -m x; git reset -q --hard HEAD~1; git reflog -4; git log -1 --format=%s 'HEAD@{1}'
git merge -q feature; git merge -q next; git checkout -q feature; git merge -q moved -X ours; git log --graph --oneline --all; git log --graph --format=%s --name-only -5 main
`,
  inspecting: String.raw`
git show; git show --stat HEAD~1; git show HEAD~1; git show -s --format=%an HEAD~3
git show HEAD~2:src/app.js; git show v0.9:src; git show :README.md; git show HEAD:missing
git show v1.0; git show --name-only --format= feature; git show --oneline --name-status feature clash; git show feature -- src/feature.js
git show v0.9:latin1.txt > old.txt; git show HEAD:logo.png > old.png
git blame src/app.js; git blame -L 2,4 src/app.js; git blame -s -L 8,+2 feature -- src/app.js
git blame src/util.js; git blame -e docs/guide.md; git blame missing
echo new >> README.md; git blame -s README.md
git grep -n TODO; git grep -il 'VALUE'; git grep -c const -- '*.js'; git grep nothing-here
git grep -nE 'n1[0-2]|extra' src; git grep -w n1; git grep -e one -e two --name-only; git grep -F '(value)' v0.9 -- src; git grep 'function \(one\|two\)('
git grep -n -A1 -B1 -e '"1"' -e extra -e '"three"'; git grep PNG; cd src; git grep -ho 'n1[0-9]'; git grep -L const
git ls-files; git ls-files -s src '*.md'; cd src; git ls-files; git ls-files --error-unmatch nothing
echo 1 > u; echo 1 > a.log; mkdir d; echo 1 > d/f; rm run.sh; echo x >> README.md; git ls-files -o --exclude-standard; git ls-files -m; git ls-files -d; git ls-files -oi --exclude-standard; git ls-files -o --directory
git rev-parse HEAD v1.0 'v1.0^{commit}' HEAD^2 2>&-; git rev-parse --short HEAD~1^2; git rev-parse --abbrev-ref HEAD origin/HEAD @{u}; git rev-parse --abbrev-ref --symbolic-full-name @{upstream}
cd src/lib; git rev-parse --show-toplevel --show-prefix --git-dir --is-inside-work-tree --show-cdup; git rev-parse -q --verify nothing
git merge-base main feature; git merge-base --is-ancestor main next && echo yes; git merge-base --is-ancestor feature main
git rev-list --count HEAD; git rev-list --left-right --count main...clash; git rev-list -n 2 HEAD; git rev-list --max-parents=0 HEAD; git rev-list --parents -1 HEAD~1
git describe; git describe --tags --abbrev=0; git describe --tags v0.9; echo x >> README.md; git describe --always --dirty
git cat-file -p HEAD; git cat-file -t v1.0; git cat-file -p 'HEAD^{tree}'; git cat-file -e HEAD:README.md; git ls-tree -r --name-only HEAD; git ls-tree HEAD src/ docs
git check-ignore a.log node_modules/x README.md; git check-ignore -q README.md; echo $?; git symbolic-ref --short HEAD; git show-ref --verify --quiet refs/heads/feature; git show-ref --tags
git for-each-ref --sort=-committerdate --format='%(refname:short) %(committerdate:short) %(subject)' refs/heads; git diff-tree --no-commit-id --name-only -r feature
git --version | cut -c1-13
`,
  branches: `
git branch; git branch -a; git branch -r; git branch -avv; git branch --list 'f*'; git branch --show-current
git branch --merged; git branch --no-merged main; git branch --contains HEAD; git branch --sort=-committerdate --format='%(refname:short)'
git branch -d docs clash; echo $?; git branch -D clash; git branch -d main; git branch -d feature; git branch -d nothing
git branch -m trunk; git branch -m feature feat/x; git branch feat; git branch -M docs next; git branch -vv
git branch topic origin/feature; git branch topic; git branch -f topic HEAD~1; git branch -u origin/main next; git branch --unset-upstream; git branch 'a b'
git checkout feature; git checkout -; git switch -; git branch --show-current
echo x >> run.sh; git checkout -b topic; git checkout feature; git switch -c other main; git checkout main
echo x >> src/app.js; git checkout feature
echo mine > src/feature.js; git switch feature
git branch -D feature; git checkout feature; git checkout -b t origin/main; git checkout -B feature main; git switch --detach HEAD~1
git checkout nothing
echo x >> README.md; git checkout "$UNSET"; git checkout -- "$UNSET"; git checkout -f
git checkout --orphan fresh; git status -s | head -3; git commit -qm root; git log --oneline
git tag; git tag v2; git tag -a v2.1 -m 'Next release' HEAD~1; git tag -n; git tag -l 'v2*'; git tag v2; git tag -f v2 HEAD~1; git tag -d v0.9; git tag --sort=-v:refname; git tag --points-at HEAD~1
`,
  undoing: `
git reset --soft HEAD~1; git status -s; git commit -qm again; git reset HEAD~2; git status -s
echo x >> README.md; echo n > n; echo s > s; git add s; git reset --hard HEAD~1; git reset --hard ORIG_HEAD
echo x >> README.md; echo x >> src/app.js; echo n > n; git add -A; git reset HEAD README.md; git reset -- '*.js'; git status -s; git reset -q
git reset v0.9 -- src; git status -s; git reset --hard nothing
echo x >> README.md; git reset --hard "$UNSET"; echo $?; git reset --keep HEAD~1; git status -s
echo x >> README.md; rm -r src/lib; echo x >> run.sh; git restore README.md src/; git status -s; git restore .; git restore nothing
echo x >> README.md; echo n > n; git add .; git restore --staged .; git status -s; git add .; git restore --staged --worktree .
git restore --source=v0.9 src; git status -s; git restore -s feature -SW -- '*.txt'; git status -s
echo x >> README.md; git checkout -- README.md; git checkout feature -- src; git status -s; git checkout HEAD .; git status -s
echo x >> README.md; echo n > n; git add n; git stash; git status -s; git stash list; git stash show; git stash show -p; git stash pop
echo x >> README.md; mkdir d; echo n > d/n; echo l > a.log; git stash push -u -m 'my work'; ls; git stash list; git stash apply; git stash drop
git stash; git stash pop; echo $?; git stash list; echo n > n; git stash; git stash push n
echo 1 >> README.md; git stash -q; echo 2 >> run.sh; git stash save second; echo 3 >> dos.txt; git stash -q; git stash pop 'stash@{1}'; git stash drop 1; git stash list
echo 1 >> README.md; echo 2 >> run.sh; git stash push -m one -- README.md; git status -s; git stash clear
echo 1 >> README.md; git add .; echo 2 >> README.md; git stash --keep-index; git status -s; git reset -q --hard; git stash pop --index
sed -i 's/"1"/"eins"/' src/app.js; git stash -q; git checkout -q clash; git stash pop; echo $?; git diff
echo 1 >> README.md; git stash -q; echo 2 >> README.md; git stash pop
echo n > n; git stash -uq; echo other > n; git stash pop -q
git rm -q run.sh; git mv README.md R.md; git stash -q; git stash branch wip
`,
  merging: String.raw`
git merge feature && git log -1 && git show --stat
git merge next; git merge next; git merge docs
git merge --no-ff next -m 'Merge next'; git checkout -q feature; git merge --no-edit origin/main; git merge --ff-only clash
git merge clash; echo $?; git status; git status -s; git diff; git diff --name-only --diff-filter=U; git ls-files -u; git diff --check; git diff --cached
git merge clash; git commit -m early; git merge feature; git checkout feature; echo x >> README.md; git merge --abort; git merge --abort
git merge clash; git checkout --theirs src/app.js; git add -A; git status; git commit --no-edit; git log -1 --format=%B
git merge clash; git show :2:src/app.js | sed 's/"1"/"both"/' > src/app.js; git diff; git add src/app.js; GIT_EDITOR=true git merge --continue; git show
git merge -X theirs clash; git reset -q --hard HEAD^; git merge -Xours clash
git merge --squash feature; git status -s; git commit -m Squashed; git merge --squash clash
git merge --no-commit feature; git status; git commit -m Mine
echo x >> src/app.js; git merge feature; echo $?; git checkout .; echo x >> README.md; git merge next; echo $?; git add .; git merge feature
git merge moved; git status -s
echo n > src/lib/new.ts; git add .; git commit -qm n; git merge moved; git status -s
echo x >> src/lib/types.ts; echo mine > src/feature.js; git add .; git commit -qm both; git merge feature; git status; git diff; git rm -q src/lib/types.ts; git commit -qam done
git mv src/app.js src/index.js; git rm -q src/lib/data.txt; git commit -qm mine; git merge moved; git status -s
git checkout -qb b; printf 'a\r\nB\r\nc\r\nd\r\nE' > dos.txt; printf '\0b' > logo.png; git commit -qam b; git checkout -q main; printf 'a\r\nX\r\nc\r\nd\r\nY' > dos.txt; printf '\0m' > logo.png; git commit -qam m; git merge b
mkdir last.txt; echo 1 > last.txt/f; git add .; git commit -qm dir; git merge clash; git status -s; git merge --abort
git -c merge.conflictstyle=diff3 merge clash; cat src/app.js; git reset --hard
git checkout -qb a; git merge -q feature; git checkout -q feature; git merge -q main; echo f >> README.md; git commit -qam f; git checkout -q a; echo a >> run.sh; git commit -qam a; git merge-base --all a feature; git merge feature
git merge nothing; echo $?; git checkout -q --orphan o; git commit -qm o; git merge main; echo $?; git merge main --allow-unrelated-histories
`,
  replaying: `
git cherry-pick feature~1; git cherry-pick -x feature; git log -2
git cherry-pick main..feature; git cherry-pick -n clash clash~2; git status -s
git cherry-pick clash~1; echo $?; git status; git checkout --theirs .; git add .; git status; git cherry-pick --continue
git cherry-pick main..clash; git status; git cherry-pick --abort; git cherry-pick --abort
git cherry-pick main..clash; git cherry-pick --skip; git log --oneline -3
git cherry-pick main..clash; echo fixed > src/app.js; git add .; git cherry-pick --continue
git cherry-pick HEAD; echo $?; git cherry-pick --skip; git cherry-pick HEAD~1
git revert --no-edit HEAD; git revert HEAD~2; git revert -m 1 --no-edit HEAD~2; git log -2
git revert -n HEAD HEAD~2; git status; git commit -m 'Revert two'
sed -i 's/"1"/"I"/' src/app.js; git commit -qam I; git revert --no-edit HEAD~1; git status; git revert --abort
git checkout -q feature; git rebase main; git log --oneline --graph -5; git rebase main; git status
git rebase main clash; echo $?; git status; git branch; git diff; git rebase --continue; git rebase --abort
git checkout -q clash; git rebase main; echo fixed > src/app.js; git add .; git status; GIT_EDITOR=true git rebase --continue; git log --format='%s %ad' -4
git checkout -q clash; git rebase main; git rebase --skip; git rebase --continue
git rebase --onto main clash~1 clash; git checkout -q main; git rebase next; git rebase -X theirs main moved
git cherry-pick feature~1; sed -i 's/"4"/"IV"/' src/app.js; git commit -qam IV; git checkout -q feature; git rebase main
git checkout -q feature; echo x >> README.md; git rebase main; echo $?; git rebase --autostash main; git status -s
git checkout -q clash; git rebase main
`,
  patches: String.raw`
git diff main...feature > p.diff; git apply --check p.diff; git apply --stat p.diff; git apply --numstat p.diff; git apply p.diff; git status -s; git apply -R p.diff
git diff main...clash | git apply
git diff main...moved | git apply --index; git status -s
printf 'x\r\n' >> dos.txt; printf end >> 'docs/my notes.md'; echo x >> docs/résumé.md; chmod -x run.sh; git diff > p; git checkout -q .; git apply p; git apply --cached p; git status -s
printf -- '--- a/src/lib/data.txt\n+++ b/src/lib/data.txt\n@@ -3,3 +3,3 @@\n 9\n-10\n+ten\n 11\n' | git apply -v -
echo nonsense | git apply; echo $?; git apply missing.patch; echo $?; printf -- '--- a/README.md\n+++ b/README.md\n@@ -1,9 +1,9 @@\n-# Demo\n+# D\n' | git apply
`,
  remotes: String.raw`
git remote -v; git remote add up https://example.com/a.git; git remote add up https://example.com/b.git; echo $?; git remote set-url up https://example.com/c.git; git remote get-url up; git remote remove origin; git remote
git fetch; git status -sb; git log --oneline HEAD..origin/main; git merge origin/main
git pull; git pull
echo x >> run.sh; git commit -qam mine; git pull --ff-only; echo $?; git pull --no-rebase --no-edit; git push; git status -sb
sed -i 's/^1$/one/' latin1.txt; git commit -qam mine; git pull
printf '\0mine' > logo.png; git commit -qam mine; git pull; echo $?; git checkout --ours logo.png; git commit -qam Merged
sed -i s/small/big/ README.md; git commit -qam mine; git pull; cat README.md; git status; git merge --abort
echo x >> run.sh; git commit -qam mine; git pull --rebase; git log --oneline -3; git push origin main
sed -i s/small/big/ README.md; git commit -qam mine; git pull --rebase; echo ok > README.md; git add .; git rebase --continue
echo x >> run.sh; git pull --rebase; echo $?; git commit -qam mine; echo y >> dos.txt; git pull --rebase --autostash
echo x >> README.md; git pull
git commit -q --allow-empty -m mine; git push; echo $?; git push --force-with-lease; echo $?; git fetch -q; git push --force-with-lease
git checkout -qb topic; git commit -q --allow-empty -m t; git push -u origin HEAD; git push; git status -sb; git push origin --delete topic feature; git branch -vv
git tag -am two v2; git push origin v2; git tag v3; git push --tags; git push origin next:refs/heads/other; git push origin nothing
git fetch --all --prune; git branch -r; git tag; git checkout release; git fetch origin main:main
git clone -q --depth 1 "$URL" c; cd c; git log --oneline -- README.md; git log --oneline --stat | tail -1; git blame -s run.sh; git status -sb; git fetch -q --unshallow; git rev-list --count HEAD; cd ..; rm -rf c
`,
  workflows: String.raw`
git log --oneline -n 5 --stat -- . ':(exclude)*.md'
git log --pretty=format:"%h - %an, %ar : %s" -3 | cut -c1-16; git log -1 --pretty=%B; git log -1 --format=%cs
git log --all --graph --pretty=format:'%Cred%h%Creset -%C(yellow)%d%Creset %s %C(bold blue)<%an>%Creset' --abbrev-commit
git diff HEAD~3 HEAD --stat -- src docs; git diff HEAD^ HEAD -- src/app.js | head -20
git diff HEAD~1:src/app.js HEAD:src/app.js
git show HEAD~3 --stat --format=fuller; git show HEAD --no-patch --oneline; git show HEAD^ --first-parent --name-only
git log -p --follow -- src/util.js | head -40
git log $(git describe --tags --abbrev=0)..HEAD --pretty=format:'- %s (%h)' --no-merges
git diff $(git merge-base main feature) feature --name-only | xargs wc -l 2>/dev/null | wc -l
git ls-files | grep -c '\.js$'; git ls-files -z '*.md' | xargs -0 wc -l | wc -l; git ls-files --others --cached --exclude-standard src/
if git diff --quiet HEAD; then echo clean; fi; echo x >> README.md; git diff-index --quiet HEAD -- || echo dirty
[ -z "$(git status --porcelain)" ] && echo clean; touch new; git status --porcelain --untracked-files=no; git status --short --branch --untracked-files=all
git checkout -b fix/login-bug && echo fix >> src/app.js && git commit -am "fix(auth): handle \"null\" user" && git checkout main && git merge --no-ff fix/login-bug && git branch -d fix/login-bug
echo x >> README.md; git add . && git commit -m "$(printf 'Title\n\n- one\n- two\n\nCo-Authored-By: Bot <bot@example.com>')" && git log -1 --format='%s|%b'
git checkout -q clash; git reset --soft $(git merge-base main HEAD) && git commit -m 'Squash it all' && git log --oneline -2
echo x >> README.md; git stash push -m wip && git pull --rebase && git stash pop
git fetch origin && git reset --hard origin/main && git clean -fdx && git status
git checkout -q feature; git fetch -q origin; git rebase origin/main; git status -sb
git checkout -q feature; git rebase -q main && git push --force-with-lease origin feature && git status -sb
git merge clash >/dev/null; git diff --name-only --diff-filter=U | xargs git checkout --ours -- && git add -u && git commit -m 'Keep ours' && git show --stat
git merge clash; git log --merge --oneline; git diff --ours; git merge --abort
git merge clash; git restore --theirs src/app.js; git checkout -m src/app.js; git status -s
git merge clash; git stash; git reset --merge; git status -s
git revert --no-commit HEAD~1..HEAD && git commit -m 'Roll back' && git diff HEAD~2 --stat
git cherry-pick -X theirs clash~1 && git cherry-pick --no-commit feature && git diff --cached --name-status
git mv docs documentation; git mv README.md readme.md; git commit -m Rename; git log --follow --oneline documentation/guide.md; git blame -s readme.md
rm -rf src; git status -s; git checkout HEAD -- src/lib; git ls-files --deleted | xargs git rm -q; git status -s
git log --diff-filter=D --summary --all --format=%s; git checkout feature^ -- src/lib/types.ts; git status -s
git add --chmod=+x README.md; git update-index --chmod=-x run.sh; git diff --cached --summary
git tag -a v1.1.0 -m 'Release 1.1.0' && git push origin main --follow-tags; git tag --contains v1.0; git show v1.1.0 --no-patch
git branch -a --contains v1.0; git branch --merged main | grep -v main | xargs git branch -d; git branch -v
git remote rename origin upstream; git branch -vv; git config --get remote.upstream.url | wc -l
git fetch -q; git ls-remote --heads origin | wc -l
echo x >> src/app.js; cd src/lib; git diff --relative; git diff --stat ..; git add ../app.js; git commit -qm x; git log --oneline -1 -- ..; git show HEAD:./data.txt | wc -l
git grep -n 'export const n1\b' -- 'src/**' ':!*.md'; git grep -l TODO HEAD; git grep --heading --break -n log; git grep -I -i -e png
echo a > a; git add a; echo b >> a; git stash -q; git stash show --name-only; git stash list --format='%gd %s'; git stash apply -q; git status -s
printf 'a\n' > 'we ird [1].txt'; mkdir -p 'app/[id]'; echo p > 'app/[id]/page.tsx'; git add 'app/[id]/page.tsx' 'we ird [1].txt'; git commit -qm w; cd 'app/[id]'; echo q >> page.tsx; git diff --name-only -- '*.tsx'; git restore .
git diff main feature --binary -- src > f.patch; git apply --3way f.patch; git status -s
git reset -q --hard HEAD~2; git reflog | head -2; git branch rescue 'HEAD@{1}'; git log --oneline -1 rescue; git log -g -1 --oneline
git -C src rev-parse --show-toplevel; git rev-parse --verify --quiet origin/main; git rev-list --count origin/main..next; git config --get-regexp '^branch\.'
git diff main...clash > p; git apply -3 p; echo $?; git status -s
echo x >> src/app.js; echo x >> README.md; git diff -R README.md; cd src; git diff --relative; git diff-index --name-status HEAD
`,
};
